import type { Device } from "../device/device.ts";
import { isOnBackup, type Status } from "../device/status/status.ts";
import { healthOf, isMeantToSound } from "./health.ts";

type Labels = Readonly<Record<string, string | number>>;
type Sample = readonly [labels: Labels, value: number | boolean];
/** A name that ends in `_total` is a counter. */
type Metric = readonly [name: string, help: string, value: number | boolean | readonly Sample[]];
type Source = NonNullable<Status["priority"]>;

const PACKET_FATES = ["received", "lost", "late", "duplicate", "rejected"] as const;
const SRT_FATES = ["lost", "resent", "dropped"] as const;

function boxMetrics(device: Device, status: Status): Metric[] {
  const health = healthOf(device, status);
  const { network, output, peaksDbfs } = status;
  const identity = { name: network.hostname, mac: network.mac, version: status.version };
  const peaks = peaksDbfs.map((peak, index): Sample => [{ channel: index === 0 ? "left" : "right" }, peak]);
  const features = status.features.map(({ name, state }): Sample => [{ feature: name }, state === "failed"]);
  return [
    ["info", "Who the box is.", [[identity, 1]]],
    ["uptime_seconds", "Time since the start.", status.uptimeSeconds],
    ["audio_flowing", "1 while sound is going to the card.", health === "ok"],
    ["audio_expected", "0 while stopped, paused, muted or in standby.", isMeantToSound(health)],
    ["silence_seconds", "How long the programme has been silent while it should play.", status.silentMs / 1000],
    ["on_air_source", "The number of the source on air, or 0.", status.onAir],
    ["on_backup", "1 while a source other than the first is on air.", isOnBackup(status)],
    ["message_playing", "1 while a message interrupts the programme.", status.message !== null],
    ["volume_ratio", "The volume, from 0 to 1.", status.volume / 100],
    ["channel", "The channel number.", status.channel],
    ["peak_dbfs", "The recent peak of the output.", peaks],
    ["output_up", "1 while a sound card is open.", output.device !== null && !output.fault],
    ["output_underruns_total", "Times that the card ran dry.", output.underruns],
    ["output_played_seconds_total", "Audio played, silence included.", output.playedMs / 1000],
    ["last_error_code", "The code of the latest failure, which stays after recovery.", status.lastError?.code ?? 0],
    ["update_version", "The VERSION of the last update file that ran.", device.settings().update_version],
    ["feature_failed", "1 while a part that is turned on has a problem.", features],
  ];
}

function sourceMetrics(status: Status): Metric[] {
  const sources: [name: string, source: Source][] = status.sources.map((source) => [String(source.number), source]);
  if (status.priority) sources.push(["priority", status.priority]);
  for (const zone of status.zones) sources.push([`zone${zone.number}`, zone]);
  const zones = (read: (zone: Status["zones"][number]) => number | boolean): Sample[] =>
    status.zones.map((zone) => [{ zone: zone.number }, read(zone)]);
  const each = (read: (source: Source) => number | boolean | undefined, more: Labels = {}): Sample[] =>
    sources.flatMap(([name, source]) => {
      const value = read(source);
      return value === undefined ? [] : [[{ source: name, ...more }, value] as const];
    });
  const packets = PACKET_FATES.flatMap((fate) => each((source) => source.packets?.[fate], { fate }));
  const srtPackets = SRT_FATES.flatMap((fate) => each((source) => source.srt?.[fate], { fate }));
  const srtSeconds = (name: "roundTripMs" | "latencyMs"): Sample[] =>
    each(({ srt }) => (srt?.peer ? srt[name] / 1000 : undefined));
  return [
    ["zone_on_air", "1 while the paging zone is heard.", zones((it) => it.isOnAir)],
    ["zone_calls_total", "Times that it came on air.", zones((it) => it.calls)],
    ["source_up", "1 while it delivers; 0 also while it is not needed.", each((it) => it.condition === "sound")],
    ["source_error_code", "What is wrong with it now, or 0.", each((it) => it.fault?.code ?? 0)],
    ["source_buffer_seconds", "Audio in hand.", each((it) => it.bufferMs / 1000)],
    [
      "source_check_ok",
      "1 if it had sound when it was last checked.",
      each((it) => (it.check ? it.check.errorCode === 0 : undefined)),
    ],
    [
      "source_check_age_seconds",
      "How long ago that was.",
      each((it) => (it.check ? it.check.ageMs / 1000 : undefined)),
    ],
    [
      "source_covered_seconds",
      "Dead air that would be cut out unheard.",
      each((it) => (it.cover ? it.cover.coveredMs / 1000 : undefined)),
    ],
    ["source_drift_ratio", "How much faster than nominal it is played.", each((it) => it.driftPpm / 1e6)],
    ["source_reconnects_total", "Connections after the first.", each((it) => it.reconnects)],
    ["source_received_bytes_total", "Encoded audio received.", each((it) => it.receivedBytes)],
    ["source_packets_total", "RTP packets, by what became of them.", packets],
    ["source_dropouts_total", "Gaps of more than five RTP packets.", each((it) => it.packets?.dropouts)],
    [
      "source_continuity_gaps_total",
      "Breaks in a transport stream's audio.",
      each((it) => it.programmes && it.packets?.continuityGaps),
    ],
    ["source_srt_round_trip_seconds", "To the SRT sender and back.", srtSeconds("roundTripMs")],
    ["source_srt_latency_seconds", "The time that SRT has for resending.", srtSeconds("latencyMs")],
    ["source_srt_packets_total", "SRT packets that were missed at first, resent, or given up.", srtPackets],
    ["source_srt_refused_total", "Callers that an SRT listener turned away.", each((it) => it.srt?.refused)],
  ];
}

function forwardMetrics({ forward }: Status): Metric[] {
  if (!forward) return [];
  const packets: Sample[] = [
    [{ fate: "sent" }, forward.sentPackets],
    [{ fate: "failed" }, forward.failedPackets],
  ];
  return [
    ["forward_up", "1 while the output is being forwarded.", forward.isSending],
    ["forward_packets_total", "Forwarded packets, by what became of them.", packets],
  ];
}

function processMetrics(): Metric[] {
  const { user, system } = process.cpuUsage();
  return [
    ["cpu_seconds_total", "User and system CPU time.", (user + system) / 1e6],
    ["resident_memory_bytes", "Resident memory.", process.memoryUsage.rss()],
  ];
}

function formatLabels(labels: Labels): string {
  const quoted = (value: string | number): string => String(value).replace(/["\\]/g, "\\$&").replaceAll("\n", "\\n");
  const pairs = Object.entries(labels).map(([name, value]) => `${name}="${quoted(value)}"`);
  return pairs.length === 0 ? "" : `{${pairs.join(",")}}`;
}

function formatMetric(prefix: string, [stem, help, value]: Metric): string[] {
  const name = `${prefix}_${stem}`;
  const samples: readonly Sample[] = typeof value === "object" ? value : [[{}, value]];
  if (samples.length === 0) return [];
  return [
    `# HELP ${name} ${help}`,
    `# TYPE ${name} ${name.endsWith("_total") ? "counter" : "gauge"}`,
    ...samples.map(([labels, sample]) => `${name}${formatLabels(labels)} ${Number(sample)}`),
  ];
}

/** No URL or title is a label: they would make series without end, and can hold secrets. */
export function metricsResponse(device: Device): Response {
  const status = device.status();
  const lines = [
    ...[...boxMetrics(device, status), ...sourceMetrics(status), ...forwardMetrics(status)].flatMap((it) =>
      formatMetric("steadycast", it),
    ),
    ...processMetrics().flatMap((it) => formatMetric("process", it)),
  ];
  return new Response(`${lines.join("\n")}\n`, {
    headers: { "content-type": "text/plain; version=0.0.4; charset=utf-8" },
  });
}
