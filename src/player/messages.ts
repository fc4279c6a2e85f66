import { asFault } from "../common/fault.ts";
import type { MessageInput } from "../engine/protocol.ts";
import type { Settings } from "../settings/table.ts";
import type { SourceHost, Trigger } from "../sources/source.ts";
import type { Programme } from "../sources/track.ts";
import type { Announcer } from "./announcer.ts";
import { MessagePlayer } from "./message-player.ts";
import type { Zones } from "./paging/zones.ts";
import type { Announcement, AnnouncerHost, MessageKind, ZoneStatus } from "./player.ts";
import { SourceSlot } from "./slot.ts";
import type { SourceKinds } from "./source-kinds.ts";

/** All that may interrupt the programme: paging zones, the priority port, triggered messages, clips and announcements. */
export class Messages {
  priority: SourceSlot | null = null;
  private readonly player: MessagePlayer;
  private zones: Zones | null = null;
  private announcer: Announcer | null = null;
  private list: { readonly url: string; readonly programme: Programme } | null = null;
  private lastTriggered: Trigger["entry"] | null = null;
  private told: { readonly kind: MessageKind; readonly zone?: string } | null = null;

  constructor(
    private readonly kinds: SourceKinds,
    private readonly host: SourceHost,
    private readonly owner: AnnouncerHost,
  ) {
    this.player = new MessagePlayer(kinds.decode, host);
  }

  get inputs(): MessageInput[] {
    return [
      ...(this.zones?.inputs ?? []),
      ...(this.priority?.input ? [this.priority.input] : []),
      this.player.input,
      ...(this.announcer?.inputs ?? []),
    ];
  }

  get playing(): MessageKind | null {
    const id = this.owner.playingId();
    if (this.announcer?.inputs.some((input) => input.id === id)) return "announcement";
    return id === 0 ? null : id === this.player.input.id ? this.player.kind : "priority";
  }

  get isCalm(): boolean {
    return this.told === null && !this.player.isBusy && this.announcer?.isCalm !== false;
  }

  zoneStatus(): ZoneStatus[] {
    return this.zones?.status(this.owner.playingId()) ?? [];
  }

  configure(settings: Settings, isMuted: boolean): void {
    if (settings.paging_zones !== "") this.zones ??= this.kinds.createZones(this.host, this.owner.emit);
    this.zones?.configure(settings, isMuted);
    if (settings.paging_zones === "") this.zones = null;
    const { priority_port, priority_group, priority_buffer_ms, priority_senders, bind_address } = settings;
    const key = [priority_port, priority_group, priority_buffer_ms, priority_senders, bind_address].join("\n");
    if (this.priority?.source && this.priority.key === key) return;
    this.priority?.source?.close();
    this.priority = priority_port === 0 ? null : new SourceSlot(key, "", () => this.kinds.createPriority(this.host));
  }

  /** A title that still stands when a mirror, a backup or a remade source connects has been acted on already. */
  trigger({ entry, isFirstTitle }: Trigger): void {
    if (!isFirstTitle || entry !== this.lastTriggered) this.playEntry(entry);
    this.lastTriggered = entry;
  }

  playEntry(entry: number | "next"): boolean {
    const url = this.host.settings().triggered_playlist;
    if (url === "" || this.isBusy) return false;
    try {
      if (this.list?.url !== url) this.list = { url, programme: this.kinds.createProgramme(url, this.inOrder()) };
    } catch (error) {
      this.host.warn(asFault(error));
      return false;
    }
    this.player.playEntry(this.list.programme, entry);
    return true;
  }

  playClip(stereo: Float32Array, rateHz: number): boolean {
    if (this.isBusy) return false;
    this.player.playClip(stereo, rateHz);
    return true;
  }

  async announce(announcement: Announcement): Promise<void> {
    const { Announcer } = await import("./announcer.ts");
    this.announcer ??= new Announcer(this.kinds.decode, this.host, this.owner);
    this.announcer.add(announcement);
  }

  tick(): void {
    const { emit } = this.owner;
    const playing = this.playing;
    const playingId = this.owner.playingId();
    const zone = playing === "priority" ? this.zones?.find(playingId)?.name : undefined;
    this.zones?.tick(playingId);
    this.priority?.tick({ isWanted: true, isOnAir: playing === "priority" && !zone, mayFinishTrack: false }, emit);
    this.player.tick();
    this.announcer?.tick();
    if (playing === (this.told?.kind ?? null) && zone === this.told?.zone) return;
    if (this.told) emit({ type: "message", ...this.told, isPlaying: false });
    this.told = playing && { kind: playing, ...(zone && { zone }) };
    const file = playing === "triggered" && { location: this.player.location };
    if (this.told) emit({ type: "message", ...this.told, isPlaying: true, ...file });
  }

  close(): void {
    this.zones?.close();
    this.priority?.source?.close();
    this.player.close();
    this.announcer?.close();
  }

  private get isBusy(): boolean {
    return this.playing === "priority" || this.player.isBusy;
  }

  /** Messages are numbered, whatever the music's shuffle and repeat. */
  private inOrder(): SourceHost {
    return { ...this.host, options: () => ({ ...this.host.options(), shuffle: false, repeat: true }) };
  }
}
