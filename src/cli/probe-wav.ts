import { closeSync, openSync, renameSync, rmSync, statSync, writeSync } from "node:fs";
import { messageOf } from "../common/fault.ts";
import { RateConverter } from "../engine/dsp/rate-converter.ts";
import { WAV_HEADER_BYTES, wavHeader } from "../media/containers/pcm/wav-header.ts";
import { UsageError } from "./arguments.ts";

/** 16-bit stereo at the rate of the first audio. An existing file is replaced only at the end, and only by audio. */
export class WavFile {
  private readonly descriptor: number;
  /** Null for a pipe or a device, which is written as it is. */
  private readonly draftPath: string | null;
  private converter: RateConverter | null = null;
  private dataBytes = 0;

  constructor(private readonly path: string) {
    const isFile = this.attempt(() => statSync(path, { throwIfNoEntry: false })?.isFile() ?? true);
    this.draftPath = isFile ? `${path}.${process.pid}.part` : null;
    this.descriptor = this.attempt(() => openSync(this.draftPath ?? path, "w"));
  }

  add(stereo: Float32Array, rateHz: number): void {
    if (this.converter === null) {
      this.converter = new RateConverter(rateHz, (samples) => this.writeSamples(samples));
      this.write(wavHeader(rateHz));
    }
    this.converter.convert(stereo, rateHz);
  }

  close(): void {
    const { converter, draftPath, descriptor } = this;
    try {
      converter?.flush();
      if (converter === null || draftPath === null) return;
      this.attempt(() => {
        writeSync(descriptor, wavHeader(converter.outputRateHz, this.dataBytes), 0, WAV_HEADER_BYTES, 0);
        renameSync(draftPath, this.path);
      });
    } finally {
      closeSync(descriptor);
      if (draftPath !== null) rmSync(draftPath, { force: true });
    }
  }

  private writeSamples(samples: Float32Array): void {
    const pcm = new Int16Array(samples.length);
    for (let at = 0; at < pcm.length; at++) {
      pcm[at] = Math.max(-32_768, Math.min(32_767, Math.round((samples[at] ?? 0) * 32_768)));
    }
    this.write(new Uint8Array(pcm.buffer));
    this.dataBytes += pcm.byteLength;
  }

  private write(bytes: Uint8Array): void {
    for (let at = 0; at < bytes.length; ) at += this.attempt(() => writeSync(this.descriptor, bytes, at));
  }

  private attempt<T>(work: () => T): T {
    try {
      return work();
    } catch (error) {
      const cause = messageOf(error).split(",")[0];
      throw new UsageError(`--wav: ${this.path} cannot be written (${cause}); name a file in a writable folder`);
    }
  }
}
