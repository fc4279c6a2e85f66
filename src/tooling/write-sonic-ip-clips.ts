import { CLIP_RATE_HZ, WORDS } from "../panel/sonic-ip/words.ts";
import { ROOT } from "./steps.js";

// Writes the spoken digits again. Needs espeak-ng and sox: npx bun src/tooling/write-sonic-ip-clips.ts
const TRIM = ["silence", "1", "0.005", "0.3%", "reverse"];

for (const [name, text] of Object.entries(WORDS)) {
  const path = `${ROOT}src/panel/sonic-ip/clips/${name}.wav`;
  await Bun.$`espeak-ng -v en-us -s 150 --stdout ${text} | sox -V1 -D -t wav - -b 16 ${path} gain -3 rate ${CLIP_RATE_HZ} ${TRIM} ${TRIM} gain -n -3`;
}
