import { systemClock } from "../common/clock.ts";
import type { CardChooser } from "../engine/output/open-card.ts";
import { AudioThreadLink } from "./audio-link.ts";
import type { HasBetterCard } from "./card-watch.ts";
import type { PlaceStore } from "./place-keeper.ts";
import type { Player, PlayerConfig } from "./player.ts";
import { RunningPlayer } from "./running-player.ts";
import { SOURCE_KINDS } from "./source-kinds.ts";

let chooser: CardChooser | undefined;

const hasBetterCard: HasBetterCard = async (request, rank) => {
  chooser ??= new (await import("../engine/output/open-card.ts")).CardChooser();
  return chooser.hasBetter(request, rank);
};

/** No event comes before the caller has had its turn to subscribe. */
export async function startPlayer(config: PlayerConfig, places?: PlaceStore): Promise<Player> {
  const link = new AudioThreadLink();
  await SOURCE_KINDS.load(config);
  const player = new RunningPlayer(config, {
    clock: systemClock,
    random: Math.random,
    link,
    kinds: SOURCE_KINDS,
    hasBetterCard,
    places,
  });
  player.configure(config);
  return player;
}
