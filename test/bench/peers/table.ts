import { markdownTable } from "../figures.ts";
import { isOurs, PLAYERS, type PlayerName } from "./players.ts";
import { FIGURES, type FigureName, type Result } from "./scenario.ts";

const LEGEND = `Less is better. In brackets is Steadycast's figure over that peer's, unless either is 0.
**Bold** marks a peer that beats Steadycast. A question mark means too little sound to tell.`;

export function shown(name: FigureName, value: number | null) {
  return value === null ? "?" : value.toFixed(FIGURES[name].digits);
}

function cell(name: FigureName, { player, figures }: Result, ours: number | null) {
  const [value, text] = [figures[name], shown(name, figures[name])];
  const { tie } = FIGURES[name];
  if (isOurs(player) || tie === null || ours === null || value === null) return text;
  const withRatio =
    Number(shown(name, ours)) > 0 && Number(text) > 0 ? `${text} (${(ours / value).toFixed(2)}×)` : text;
  return ours - value > tie ? `**${withRatio}**` : withRatio;
}

/** The rows of one scenario. */
function rowsOf(results: Result[], players: PlayerName[]) {
  const { scenario, figures } = results[0];
  const row = (label: string, textOf: (result: Result) => string) => [
    label,
    ...players.map((player) => results.filter((result) => result.player === player).map(textOf)[0] ?? ""),
  ];
  const ours = results.find(({ player }) => isOurs(player))?.figures;
  const rows = (Object.keys(FIGURES) as FigureName[])
    .filter((name) => name in figures)
    .map((name) => {
      const { label, unit } = FIGURES[name];
      return row(unit ? `${label}, ${unit}` : label, (result) => cell(name, result, ours?.[name] ?? null));
    });
  if (figures.endsOn) rows.push(row("Ends on", (result) => result.figures.endsOn));
  return rows.map((cells, index) => [index === 0 ? `\`${scenario.name}\`: ${scenario.about}` : "", ...cells]);
}

function tableOf(results: Result[]) {
  const players = (Object.keys(PLAYERS) as PlayerName[]).filter((name) =>
    results.some(({ player }) => player === name),
  );
  const byScenario = Map.groupBy(results, ({ scenario }) => scenario);
  return markdownTable(
    ["Scenario", "Figure", ...players.map((name) => PLAYERS[name].label)],
    [...byScenario.values()].flatMap((group) => rowsOf(group, players)),
  );
}

/** Markdown, with one table for each field of peers. */
export function tables(results: Result[]) {
  const fields = Map.groupBy(results, ({ scenario }) => scenario.players.filter((name) => !isOurs(name)).join());
  return [...[...fields.values()].map(tableOf), LEGEND].join("\n\n");
}
