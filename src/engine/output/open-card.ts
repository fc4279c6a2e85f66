import { pathExists } from "../../../native/libc.ts";
import { ErrorCode, Fault } from "../../common/fault.ts";
import type { CardRequest } from "../protocol.ts";
import { AlsaOutput } from "./alsa-output.ts";
import type { OpenedCard } from "./card-keeper.ts";
import {
  cardNamedBy,
  type KernelCard,
  kernelCards,
  listSoundCards,
  playableName,
  Rank,
  type SoundCard,
} from "./sound-cards.ts";

/** The machine's sound system, or a model of one. */
export interface CardSystem {
  kernelCards(): KernelCard[];
  listSoundCards(): SoundCard[];
  mayHaveDefault(): boolean;
  /** Throws a Fault. */
  open(device: string, request: CardRequest): OpenedCard["output"] & Pick<AlsaOutput, "cardNumber" | "shortfall">;
}

interface Choice extends SoundCard {
  readonly rank: number;
}

const ALSA: CardSystem = {
  kernelCards,
  listSoundCards,
  open: (device, request) => new AlsaOutput(device, request),
  // ALSA looks for its default by trying 64 device files, which is too much to do every second in vain.
  mayHaveDefault() {
    const { ALSA_CONFIG_PATH, HOME } = process.env;
    const places = ["/dev/snd", "/etc/asound.conf", "/etc/alsa/conf.d", `${HOME}/.asoundrc`, `${HOME}/.config/alsa`];
    return ALSA_CONFIG_PATH !== undefined || places.some(pathExists);
  },
};

const NUMBERED = /^((?:plug)?hw:)(?:CARD=)?\d+(?:,(?:DEV=)?(\d+))?$/;
const DEFAULT: Choice = { device: "default", description: "", rank: Rank.default };
export const NO_JACK =
  "this board has no headphone jack, so nothing is heard: plug in a USB sound card, or fit an I²S DAC";

/** Opens the card that the owner named, or else the best that is present. */
export class CardChooser {
  /** For each `hw:1` that has been opened, the same card by its name, since numbers shuffle when USB is plugged. */
  private readonly byName = new Map<string, string>();
  private seenCards: string | null = null;
  private betterChoices: readonly Choice[] = [];

  constructor(private readonly system: CardSystem = ALSA) {}

  /** Throws a Fault. */
  open(request: CardRequest): OpenedCard {
    if (request.device !== "") return this.openNamed(request, this.system.kernelCards());
    if (!this.system.mayHaveDefault()) throw new Fault(ErrorCode.noOutput, "this machine has no sound card");
    const cards = this.system.kernelCards();
    const errors: unknown[] = [];
    // Listing the others takes tens of milliseconds.
    const card =
      this.openFirst([DEFAULT], request, cards, errors) ?? this.openFirst(this.others(cards), request, cards, errors);
    if (card) return card;
    throw errors[0] ?? new Fault(ErrorCode.noOutput, "no sound card can be opened");
  }

  /** Whether one of a better rank opens now. It can take milliseconds, so it is not for the audio thread. */
  hasBetter(request: CardRequest, rank: number): boolean {
    const cards = this.system.kernelCards();
    if (JSON.stringify(cards) !== this.seenCards) this.betterChoices = [DEFAULT, ...this.others(cards)];
    this.seenCards = JSON.stringify(cards);
    const choices = this.betterChoices.filter((choice) => choice.rank < rank);
    const better = this.openFirst(choices, request, cards, []);
    better?.output.close();
    // To open the jack is a call to the GPU, and HDMI with no screen writes to the kernel's log: once is enough.
    if (!better && builtInFirst(cards)) this.betterChoices = this.betterChoices.filter((one) => one !== DEFAULT);
    return better !== null;
  }

  private openNamed(request: CardRequest, cards: readonly KernelCard[]): OpenedCard {
    const { device } = request;
    const output = this.system.open(playableName(this.byName.get(device) ?? device, cards), request);
    const card = cards.find(({ number }) => number === output.cardNumber);
    const [, plugin, number = "0"] = NUMBERED.exec(device) ?? [];
    if (plugin && card) this.byName.set(device, `${plugin}CARD=${card.id},DEV=${number}`);
    return { device, name: card?.name ?? "", rank: Rank.default, warning: output.shortfall, output };
  }

  private others(cards: readonly KernelCard[]): Choice[] {
    const listed = this.system.listSoundCards().filter(({ device }) => device.includes("CARD="));
    const choices = listed.map((one) => ({ ...one, rank: cardNamedBy(one.device, cards)?.rank ?? Rank.other }));
    const first = builtInFirst(cards);
    if (first) choices.unshift({ ...DEFAULT, rank: first.rank });
    return choices.filter(({ rank }) => rank < Rank.virtual).sort((a, b) => a.rank - b.rank);
  }

  private openFirst(
    choices: readonly Choice[],
    request: CardRequest,
    cards: readonly KernelCard[],
    errors: unknown[],
  ): OpenedCard | null {
    for (const { device, description, rank } of choices) {
      try {
        const output = this.system.open(device, request);
        const card = cards.find(({ number }) => number === output.cardNumber);
        const warning = rank === Rank.absentJack ? NO_JACK : output.shortfall;
        const isMerelyFirst = rank === Rank.default && card !== undefined && card === builtInFirst(cards);
        if (!isMerelyFirst) return { device, name: card?.name ?? description, rank, warning, output };
        output.close();
      } catch (error) {
        errors.push(error);
      }
    }
    return null;
  }
}

/** Left alone, ALSA's default is card 0. Where that is merely built in, the default takes its rank. */
function builtInFirst(cards: readonly KernelCard[]): KernelCard | undefined {
  return cards.find(({ number, rank }) => number === 0 && (rank === Rank.builtIn || rank === Rank.absentJack));
}
