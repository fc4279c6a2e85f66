import { programmeFile } from "./programme.ts";

/** The command by which ffmpeg sends the test programme in real time, to the outputs given. */
export function ffmpegTone(hz: number, outputs: string) {
  return `ffmpeg -v error -re -i ${programmeFile(hz, 60, "wav")} ${outputs}`.split(" ");
}

/** The command by which GStreamer sends an endless tone at -12 dBFS, as L16 on payload type 10. */
export function gstreamerTone(hz: number, host: string, port: number) {
  const tone = `audiotestsrc is-live=true freq=${hz} volume=0.25 ! audio/x-raw,rate=44100,channels=2 ! audioconvert`;
  return `gst-launch-1.0 -q ${tone} ! rtpL16pay pt=10 ! udpsink host=${host} port=${port} auto-multicast=false`.split(
    " ",
  );
}
