// Where the rows went: into and out of each of the job's calls, and which of a join's found no match.
import type { JoinNode, Node } from '../../core/job/nodes.ts';
import { countMatched } from '../../core/join/tally.ts';
import type { JoinChoice } from '../../core/plan/choose-join.ts';
import type { Graph } from '../../core/plan/graph.ts';
import type { PlaceOf } from '../../core/plan/labels.ts';
import { dependenciesFirst } from '../../core/plan/walk.ts';
import { total } from '../../core/support/total.ts';
import type { JoinReport, StepReport } from '../../core/workers/events.ts';
import type { StepTotal, StepTotals } from './step-totals.ts';

/** The nodes that each call in the job made, in order. A method such as `limit` makes several. */
export function callsOf(graph: Graph): Node[][] {
  const calls = new Map<unknown, Node[]>();
  for (const node of graph.vertices) {
    if (!('kind' in node) || !(node.site || node.kind === 'input')) continue;
    const call = calls.get(node.site ?? node) ?? [];
    // A call is listed where it ends.
    calls.delete(node.site ?? node);
    calls.set(node.site ?? node, [...call, node]);
  }
  return [...calls.values()];
}

/** The nodes by which rows enter a call. One that goes through its rows twice, as `scan` does, counts them once. */
function entriesOf(call: Node[]): Node[] {
  const join = call.find(({ kind }) => kind === 'join');
  const entries = call.filter(({ kind, parents }) => kind === 'input' || parents.some((each) => !call.includes(each)));
  return join ? entries : [...new Map(entries.map((node) => [node.parents[0], node])).values()];
}

export function nameOf(call: Node[], graph: Graph): string {
  const [first] = call;
  if (first.kind === 'input')
    return `read ${first.name}${graph.tables.get(first)?.required.length ? ' → dropNulls' : ''}`;
  const join = call.find((node) => node.kind === 'join');
  return join ? `${join.method} ${graph.joinNames.get(join)}` : `${first.method}`;
}

/** A report for each call that ran. Inside a loop there is one for each round, in which inner loops' rounds are added up. */
export function stepReports(totals: StepTotals, graph: Graph, placeOf: PlaceOf): StepReport[] {
  return callsOf(graph).flatMap((call) => {
    const last = call[call.length - 1];
    const about = { method: nameOf(call, graph), place: last.site && placeOf(last.site) };
    const entries = entriesOf(call);
    const byRound = new Map<number | undefined, StepReport>();
    for (const { rounds, loop, rowsOut } of totals.all(last)) {
      const report = byRound.get(rounds[0]) ?? { ...about, loop: loop?.id, round: rounds[0], rowsIn: 0, rowsOut: 0 };
      report.rowsIn += total(entries, (node) => totals.during(node, rounds)?.rowsIn ?? 0);
      report.rowsOut += rowsOut;
      byRound.set(rounds[0], report);
    }
    return [...byRound.values()];
  });
}

/** How many of a side's rows a join matched in one round. */
function matchedRows(join: JoinNode, side: 'left' | 'right', rows: number, { rowsOut, matches }: StepTotal): number {
  if (join.joinKind === 'anti') return rows - rowsOut;
  if (join.joinKind === 'semi' || join.condition.on === 'nearest') return rowsOut;
  return countMatched(matches.map((each) => each[side]));
}

/** The inputs that a data set's rows come from. */
function originOf(node: Node): string {
  const before = dependenciesFirst([node], (each) => ('start' in each ? [each.start] : (each as Node).parents));
  const names = [...before].flatMap((each) => ('kind' in each && each.kind === 'input' ? each.name : []));
  return [...new Set(names)].join(' and ') || 'rowsOf';
}

/** Inside a loop, the figures are sums over its rounds, and the strategy is the last round's. */
export function joinReport(join: JoinNode, name: string, choice: JoinChoice, totals: StepTotals): JoinReport {
  const runs = totals.all(join);
  const [left, right] = (['left', 'right'] as const).map((side, i) => {
    const sum = { rows: 0, bytes: 0, unmatched: 0 };
    for (const run of runs) {
      const { rowsIn = 0, meters = [] } = totals.during(join.parents[i], run.rounds) ?? {};
      sum.rows += rowsIn;
      sum.bytes += total(meters, ({ bytes }) => bytes);
      sum.unmatched += rowsIn - matchedRows(join, side, rowsIn, run);
    }
    return sum;
  });
  const { on } = join.condition;
  // The other joins only look things up in their right side, and do not follow its rows.
  const countsRight = (on === 'key' || on === 'predicate') && join.joinKind !== 'semi' && join.joinKind !== 'anti';
  const { strategy, held, reason, tableBytes } = choice;
  return {
    ...{ name, kind: join.joinKind, strategy, held, reason, tableBytes },
    title: join.name === undefined ? join.parents.map(originOf).join(' with ') : undefined,
    left: { rows: left.rows, bytes: left.bytes },
    right: { rows: right.rows, bytes: right.bytes },
    rows: total(runs, ({ rowsOut }) => rowsOut),
    unmatched: { left: left.unmatched, right: countsRight ? right.unmatched : undefined },
    rounds: runs[0]?.loop && runs.length,
  };
}
