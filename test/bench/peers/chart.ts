import { isOurs, PLAYERS } from "./players.ts";
import { FIGURES, type FigureName, type Result } from "./scenario.ts";
import { shown } from "./table.ts";

/** What is drawn of each scenario. Any other shows its CPU. */
const CHARTED: Record<string, FigureName[]> = {
  steady: ["cpu", "memory", "firstSound"],
  reset: ["silence"],
  hang: ["silence"],
  dead_air: ["silence"],
  comeback: ["silence"],
  blip: ["silence", "jump"],
  far_backup: ["silence"],
  mirror: ["jump"],
  loud_backup: ["step"],
  rtp: ["delay", "cpu", "memory"],
  rtp_drift: ["wander"],
  rtp_loss: ["clicks"],
  rtp_two_paths: ["silence"],
};

const COLUMNS = 3;
/** So that a trifle is not drawn as a full bar where the others have nought. */
const LEAST_SCALE_TIES = 20;
const [MARGIN, PANEL_WIDTH, HEAD_HEIGHT, ROW_HEIGHT, ROW_GAP] = [20, 305, 42, 19, 22];
const [LABEL_WIDTH, LONGEST_BAR, FOOT_HEIGHT] = [122, 116, 12];

/** It brings its own background, since a page's theme need not be the system's. */
const STYLE = `
svg { --paper: #fff; --ink: #1f2328; --faint: #59636e; --ours: #0969da; --peer: #afb8c1 }
@media (prefers-color-scheme: dark) { svg { --paper: #0d1117; --ink: #f0f6fc; --faint: #9198a1; --ours: #4493f8; --peer: #59636e } }
text { font: 12px system-ui, sans-serif; fill: var(--ink, #1f2328) }
rect { fill: var(--peer, #afb8c1) }
.paper { fill: var(--paper, #fff) }
.title { font-size: 13px; font-weight: 600 }
.note { fill: var(--faint, #59636e) }
.ours * { fill: var(--ours, #0969da); font-weight: 600 }
`;

interface Panel {
  readonly figure: FigureName;
  readonly results: Result[];
}

function bar({ player, figures }: Result, figure: FigureName, largest: number, y: number) {
  const text = shown(figure, figures[figure]);
  // A hairline stands for nought.
  const width = Math.max(1, Math.round(Number(text) > 0 ? (LONGEST_BAR * figures[figure]) / largest : 0));
  return `<g${isOurs(player) ? ' class="ours"' : ""} transform="translate(${LABEL_WIDTH} ${y})">
<text x="-8" y="11" text-anchor="end">${PLAYERS[player].label}</text><rect width="${width}" height="13" rx="2"/><text x="${width + 6}" y="11">${text}</text></g>`;
}

function draw({ figure, results }: Panel, x: number, y: number) {
  const { label, unit, tie } = FIGURES[figure];
  const largest = Math.max(LEAST_SCALE_TIES * tie, ...results.map(({ figures }) => figures[figure] ?? 0));
  const order = Object.keys(PLAYERS);
  const inOrder = results.toSorted((a, b) => order.indexOf(a.player) - order.indexOf(b.player));
  return `<g transform="translate(${x} ${y})">
<text class="title" y="13">${Bun.escapeHTML(results[0].scenario.about)}</text>
<text class="note" y="30">${Bun.escapeHTML(unit ? `${label}, ${unit}` : label)}</text>
${inOrder.map((result, row) => bar(result, figure, largest, HEAD_HEIGHT + row * ROW_HEIGHT)).join("\n")}
</g>`;
}

/** SVG: a panel of bars for each headline figure. */
export function chart(results: Result[]) {
  const panels = [...Map.groupBy(results, ({ scenario }) => scenario.name)].flatMap(([name, group]) =>
    (CHARTED[name] ?? (["cpu"] as const)).map((figure): Panel => ({ figure, results: group })),
  );
  const drawn: string[] = [];
  let y = MARGIN;
  for (let first = 0; first < panels.length; first += COLUMNS) {
    const row = panels.slice(first, first + COLUMNS);
    drawn.push(...row.map((panel, column) => draw(panel, MARGIN + column * PANEL_WIDTH, y)));
    y += HEAD_HEIGHT + ROW_HEIGHT * Math.max(...row.map((panel) => panel.results.length)) + ROW_GAP;
  }
  const [width, height] = [MARGIN + COLUMNS * PANEL_WIDTH, y + FOOT_HEIGHT + MARGIN];
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" width="${width}" height="${height}" role="img">
<title>Steadycast beside other players</title>
<style>${STYLE}</style>
<rect class="paper" width="${width}" height="${height}" rx="8"/>
${drawn.join("\n")}
<text class="note" x="${MARGIN}" y="${y + FOOT_HEIGHT}">Shorter is better. Each panel has its own scale. A question mark means too little sound to tell.</text>
</svg>\n`;
}
