import type { Job } from '../job/job.ts';
import { formatSize, plural } from '../support/sizes.ts';
import { total } from '../support/total.ts';
import { callAt, describeCalls } from './labels.ts';
import { Planner, type Planning } from './planner.ts';
import { type Stage, stagesBefore } from './stage.ts';

/** Below this depth a branch starts a tree of its own. */
const DEEPEST = 12;

/** A line of the explanation, as the lines of the tree and the text after them. `under` goes before any overflow. */
export interface Line {
  tree: string;
  under: string;
  text: string;
}

const plain = (text: string, indent = ''): Line => ({ tree: indent, under: `${indent}  `, text });

function describeInput({ source }: Stage, job: Job): string[] {
  if (source.kind !== 'input') return [];
  const columns = job.inputs[source.name].schema.columns.map(({ name }) => name).join(', ');
  const splits = source.splits.flatMap((split) => split.smallFiles ?? split);
  const files = plural(new Set(splits.map(({ file }) => file.path)).size, 'file');
  const size = formatSize(total(source.splits, ({ bytes }) => bytes));
  const skipped = source.skipped ? `; where skips ${source.skipped}` : '';
  return [`input ${source.name} (${columns}): ${files}, ${size}, ${plural(source.splits.length, 'split')}${skipped}`];
}

function stageTrees(roots: [title: string, stages: number[]][], stages: Map<number, Stage>, job: Job): Line[] {
  const lines: Line[] = [];
  const shown = new Set<number>();
  function show(id: number, via: string, indent: string, isLast: boolean): void {
    const stage = stages.get(id) as Stage;
    const inner = indent + (isLast ? '   ' : '│  ');
    const isPutOff = !shown.has(id) && indent.length >= 3 * DEEPEST;
    const what = shown.has(id) ? 'as above' : isPutOff ? 'see below' : stage.label;
    lines.push({ tree: `${indent}${isLast ? '└' : '├'}─ `, under: `${inner}   `, text: `${via}stage ${id}: ${what}` });
    if (isPutOff) roots.push(['continued', [id]]);
    if (isPutOff || shown.has(id)) return;
    shown.add(id);
    if (describeCalls(stage.calls)) lines.push(plain(describeCalls(stage.calls), `${inner}│  `));
    const { source } = stage;
    const how = source.kind === 'shuffle' ? `shuffle to ${plural(source.reducers, 'reducer')}` : 'stored';
    const children = [
      ...stagesBefore(stage).map((child) => ({ child, how })),
      ...stage.sides.flatMap((side) => side.stages.map((child) => ({ child, how: 'sent to every worker' }))),
    ];
    for (const text of describeInput(stage, job)) {
      const hasMore = children.length > 0;
      lines.push({ tree: `${inner}${hasMore ? '├' : '└'}─ `, under: `${inner}${hasMore ? '│' : ' '}    `, text });
    }
    for (const [i, { child, how }] of children.entries()) show(child, `[${how}] `, inner, i === children.length - 1);
  }
  for (const [title, ids] of roots) {
    lines.push(plain(title));
    for (const [i, id] of ids.entries()) show(id, '', '', i === ids.length - 1);
  }
  // What nothing reads is the test of a loop.
  const tests = [...stages.keys()].filter((id) => !shown.has(id)).reverse();
  for (const id of tests) {
    if (shown.has(id)) continue;
    lines.push(plain('after each round, until this is empty'));
    show(id, '', '', true);
  }
  return lines;
}

/** A job's stages as a tree with the result at its root, and then its loops and joins. Nothing is run. */
export async function explain(job: Job, planning: Planning): Promise<Line[]> {
  const { graph, placeOf } = planning;
  const planner = new Planner(planning);
  const stages = new Map<number, Stage>();
  planner.start();
  for (let changes = await planner.schedule.next(); changes; changes = await planner.schedule.next()) {
    for (const stage of changes.ready) {
      stages.set(stage.id, stage);
      planner.schedule.finish(stage.id, undefined, false);
    }
  }

  const roots = graph.outputs.map(({ name }, i): [string, number[]] => [
    name === undefined ? 'result' : `output ${name}`,
    planner.outputs[i],
  ]);
  const lines = stageTrees(roots, stages, job);
  for (const node of graph.vertices) {
    if (!('kind' in node) || node.kind !== 'loop') continue;
    const rounds = `${node.unsettled ? 'up to ' : ''}${plural(node.maxRounds, 'round')}`;
    lines.push(plain(''), plain(`${callAt(node, placeOf)}: ${rounds}, of which the first is shown`));
  }
  for (const [join, name] of graph.joinNames) {
    const choice = planner.choices.get(join);
    if (!choice) continue;
    const how = `${choice.isAuto ? 'shown as ' : ''}${choice.strategy}, holding the ${choice.held} side`;
    lines.push(plain(''), plain(`join ${name} (${join.joinKind}, on ${join.condition.on}): ${how}`));
    lines.push(plain(choice.reason, '  '));
  }
  return lines;
}
