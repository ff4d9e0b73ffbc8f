import dagre from '@dagrejs/dagre';
import { formatSize, plural } from '../../core/support/sizes.ts';
import type { Volume } from '../../core/task/spec.ts';
import { saveLink } from '../pages/charts.ts';
import { type Html, html } from '../pages/html.ts';
import { GRAPH_FILE_STYLE } from '../pages/style.ts';
import { type Box, type Point, routes } from './graph-edges.ts';
import type { RunRecord, StageRecord, TotalsByStage } from './record.ts';
import { loopsOf, roundOf, timeOf } from './rounds.ts';

const LINE = 16;
const LETTER = 7.2;
const MAX_LETTERS = 34;

type Line = [text: string, style: string];

/** An edge once it is laid out. Its box is that of its label. */
interface Placed extends Box {
  points: Point[];
  lines: Line[];
  style: string;
}

const clipped = (text: string): string => (text.length > MAX_LETTERS ? `${text.slice(0, MAX_LETTERS - 1)}…` : text);
const extentOf = (lines: Line[]) => ({
  width: LETTER * Math.max(...lines.map(([text]) => text.length)),
  height: LINE * lines.length,
});
const amount = ({ rows, bytes }: Volume): Line[] => [
  [plural(rows, 'row'), 'faint'],
  [formatSize(bytes), 'faint'],
];

/** A stage's steps, as many to a line as fit. */
function wrapped(label: string): string[] {
  const lines = [''];
  for (const step of label.split(/ (?=→|with )/)) {
    if (lines.at(-1) && `${lines.at(-1)} ${step}`.length > MAX_LETTERS) lines.push(step);
    else lines[lines.length - 1] = `${lines.at(-1)} ${step}`.trim();
  }
  return lines;
}

function linesOf(stage: StageRecord, { joins }: RunRecord): Line[] {
  const round: Line[] = stage.rounds ? [[`round ${stage.rounds.join('.')}`, 'faint']] : [];
  return [
    [`Stage ${stage.id} · ${plural(stage.tasks, 'task')} · ${timeOf([stage])}`, 'title'],
    ...round,
    ...wrapped(stage.label).map((line): Line => [clipped(line), '']),
    ...joins
      .filter(({ name }) => stage.joins.includes(name))
      .map(({ name, title, strategy }): Line => [`${clipped(title ?? name)}: ${strategy}`, 'join']),
  ];
}

const textAt = (x: number, y: number, lines: Line[]): Html[] =>
  lines.map(
    ([text, style], i) =>
      html`<text class="${style}" x="${x}" y="${y + LINE * (i - lines.length / 2) + 12}">${text}</text>`,
  );

/** Inputs, stages and the result, top to bottom, with what flowed along each edge. A loop's later rounds share one box. */
export function stageGraph(record: RunRecord, totals: TotalsByStage): Html {
  const graph = new dagre.graphlib.Graph({ multigraph: true }).setGraph({
    nodesep: 24,
    ranksep: 56,
    marginx: 4,
    marginy: 4,
  });
  const addNode = (id: string, lines: Line[], style: string) => {
    const { width, height } = extentOf(lines);
    graph.setNode(id, { width: width + 24, height: height + 16, lines, style });
  };
  const addEdge = (from: string, to: string, lines: Line[], style: string) =>
    graph.hasNode(from) &&
    graph.setEdge(from, to, { ...extentOf(lines), labelpos: 'r', labeloffset: 6, lines, style }, style);
  const written = (id: number) => amount(totals(id).written);
  const styleOf = (stages: StageRecord[]) =>
    record.status === 'failed' && stages.some(({ ended }) => ended === undefined) ? 'failed' : '';

  const drawn = record.stages.filter((stage) => (roundOf(stage) ?? 1) === 1);
  for (const stage of drawn) addNode(`${stage.id}`, linesOf(stage, record), styleOf([stage]));
  const sharedBoxes = new Map<number, string>();
  for (const { id, rounds } of loopsOf(record).filter(({ rounds }) => rounds.length > 1)) {
    const later = rounds.slice(1).flat();
    const title = rounds.length > 2 ? `Rounds 2 to ${rounds.length}` : 'Round 2';
    addNode(
      `loop ${id}`,
      [
        [title, 'title'],
        [`${plural(later.length, 'stage')} · ${timeOf(later)}`, ''],
      ],
      styleOf(later),
    );
    for (const stage of later) sharedBoxes.set(stage.id, `loop ${id}`);
    const readLater = new Set(later.flatMap(({ from, sides }) => [...from, ...sides]));
    for (const first of rounds[0])
      if (readLater.has(first.id)) addEdge(`${first.id}`, `loop ${id}`, written(first.id), 'stored');
  }
  const boxOf = (stage: number) => sharedBoxes.get(stage) ?? `${stage}`;

  for (const { id, input, from, sides, kind, writes } of drawn) {
    if (input !== undefined) {
      addNode(`input ${id}`, [[clipped(input), 'title']], 'end');
      addEdge(`input ${id}`, `${id}`, amount(totals(id).read), 'read');
    }
    for (const before of from)
      addEdge(boxOf(before), `${id}`, written(before), kind === 'reduce' ? 'shuffle' : 'stored');
    for (const side of sides) addEdge(boxOf(side), `${id}`, written(side), 'side');
    if (writes === 'result' && record.result && !record.stages.some((other) => other.from.includes(id))) {
      addNode('result', [['result', 'title']], 'end');
      addEdge(`${id}`, 'result', written(id), 'stored');
    }
  }
  dagre.layout(graph);

  const edges: Placed[] = graph.edges().map((edge: object) => graph.edge(edge));
  const paths = routes(
    graph.edges().map((edge: { v: string; w: string }) => ({
      from: graph.node(edge.v),
      to: graph.node(edge.w),
      waypoints: graph.edge(edge).points.slice(1, -1),
    })),
    [...edges, ...graph.nodes().map((id: string) => graph.node(id))],
  );
  const nodes = graph.nodes().map((id: string) => {
    const { x, y, width, height, lines, style } = graph.node(id);
    return html`<g class="${style}"><rect x="${x - width / 2}" y="${y - height / 2}" width="${width}" height="${height}" rx="${style === 'end' ? 16 : 6}"/>${textAt(x, y, lines)}</g>`;
  });
  // The size that dagre gives can leave out an edge that passes to the left of every box.
  const left = Math.min(0, ...edges.flatMap(({ points }) => points.map(({ x }) => x - 4)));
  const { height } = graph.graph();
  const width = graph.graph().width - left;
  const drawing = (
    style: Html | string,
  ) => html`<svg xmlns="http://www.w3.org/2000/svg" class="graph" role="img" aria-label="The graph of stages" width="${width}" height="${height}" viewBox="${left} 0 ${width} ${height}">${style}
<marker id="arrow" viewBox="0 0 10 10" refX="10" refY="5" markerUnits="userSpaceOnUse" markerWidth="9" markerHeight="9" orient="auto"><path d="M0,0 10,5 0,10z"/></marker>
${edges.map(({ style }, i) => html`<path class="${style}" d="${paths[i]}" marker-end="url(#arrow)"/>`)}
${edges.map(({ x, y, lines }) => textAt(x, y, lines))}${nodes}</svg>`;
  return html`${drawing('')}${saveLink('Stages', drawing(html`<style>${GRAPH_FILE_STYLE}</style>`).text)}`;
}
