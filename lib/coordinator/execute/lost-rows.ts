// Why an output is empty: the step that took rows and gave none.
import type { Node } from '../../core/job/nodes.ts';
import { callAt } from '../../core/plan/labels.ts';
import type { Planning } from '../../core/plan/planner.ts';
import { plural } from '../../core/support/sizes.ts';
import type { StepTotals } from './step-totals.ts';

/** For a node that counts nothing itself: the nodes whose rows it gives. */
function passedOnBy(node: Node): readonly Node[] {
  if (node.kind === 'union') return node.parents;
  return node.kind === 'loop' ? [node.next] : node.kind === 'round' ? [node.start] : [];
}

/** For a run whose outputs are all empty: a warning for each, unless no input had any rows to lose. */
export function* lostRowsWarnings(totals: StepTotals, { graph, sources, placeOf }: Planning): Iterable<string> {
  const rowsInto = (node: Node) => totals.all(node).at(-1)?.rowsIn ?? 0;
  // In a loop, the last round counts. The rows that `where` saved an input from reading are lost at that `where`.
  const withRows = new Set<Node>();
  /** Those with rows, and all that come after one. */
  const reached = new Set<Node>();
  for (const node of graph.vertices.filter((vertex) => 'kind' in vertex)) {
    const isSkipped = node.kind === 'input' && sources.get(node)?.skipped;
    const isPassedRows = passedOnBy(node).some((each) => withRows.has(each));
    if (isSkipped || isPassedRows || totals.all(node).at(-1)?.rowsOut) withRows.add(node);
    if (withRows.has(node) || node.parents.some((each) => reached.has(each))) reached.add(node);
  }
  if (withRows.size === 0 && ![...sources.keys()].some(rowsInto)) return;

  /** A parent that lost its rows is a likelier cause than one that never had any. */
  function emptyBefore({ parents }: Node): Node | undefined {
    const empty = parents.filter((parent) => !withRows.has(parent));
    return empty.find((parent) => reached.has(parent)) ?? empty[0];
  }
  for (const { name, node: last } of graph.outputs) {
    let node = last;
    while (emptyBefore(node)) node = emptyBefore(node) as Node;
    const taken = node.kind === 'join' ? node.parents.map(rowsInto) : [rowsInto(node)];
    const took = taken.every(Boolean) ? `, which took ${taken.map((rows) => plural(rows, 'row')).join(' and ')}` : '';
    let cause = `the last rows were lost in ${callAt(node, placeOf)}${took}`;
    if (node.kind === 'input')
      cause = took ? `dropNulls left out every row of "${node.name}"` : `the input "${node.name}" has no rows`;
    yield `${name === undefined ? 'The result' : `The output "${name}"`} is empty: ${cause}.`;
  }
}
