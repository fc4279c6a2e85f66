import { systemClock } from "../common/clock.ts";
import { AudioThreadLink } from "./audio-link.ts";
import type { Player, PlayerConfig } from "./player.ts";
import { RunningPlayer } from "./running-player.ts";
import { SOURCE_KINDS } from "./source-kinds.ts";

/** No event comes before the caller has had its turn to subscribe. */
export async function startPlayer(config: PlayerConfig): Promise<Player> {
  const link = new AudioThreadLink();
  await SOURCE_KINDS.load(config);
  const player = new RunningPlayer(config, { clock: systemClock, random: Math.random, link, kinds: SOURCE_KINDS });
  player.configure(config);
  return player;
}
