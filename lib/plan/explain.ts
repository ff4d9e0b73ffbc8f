import type { Job } from '../job/job.ts';
import type { JoinNode } from '../job/nodes.ts';
import { formatSize, plural } from '../support/sizes.ts';
import { Planner, type Planning } from './planner.ts';
import { type Stage, stagesBefore } from './stage.ts';

/** A job's stages as a tree with the result at its root, and then its joins. Nothing is run. */
export async function explain(job: Job, planning: Omit<Planning, 'run'>): Promise<string> {
  const { graph } = planning;
  const stages = new Map<number, Stage>();
  const note = async (stage: Stage): Promise<undefined> => {
    stages.set(stage.id, stage);
    if (stage.source.kind === 'shuffle') for (const feeder of stage.source.feeders) note(feeder);
  };
  const roots = await new Planner({ ...planning, run: note }).runAll();

  const lines: string[] = [];
  const shown = new Set<number>();
  function show(id: number, via: string, indent: string, isLast: boolean): void {
    const stage = stages.get(id) as Stage;
    const { source } = stage;
    lines.push(`${indent}${isLast ? '└' : '├'}─ ${via}stage ${id}: ${shown.has(id) ? 'as above' : stage.label}`);
    if (shown.has(id)) return;
    shown.add(id);
    const inner = indent + (isLast ? '   ' : '│  ');
    const how = source.kind === 'shuffle' ? `shuffle to ${plural(source.partitions, 'reducer')}` : 'stored';
    const children = [
      ...stagesBefore(stage).map((child) => ({ child, how })),
      ...stage.sides.flatMap((side) => side.stages.map((child) => ({ child, how: 'sent to every worker' }))),
    ];
    if (source.kind === 'input') {
      const columns = job.inputs[source.name].schema.columns.map(({ name }) => name).join(', ');
      const files = plural(new Set(source.splits.map(({ file }) => file.path)).size, 'file');
      const size = formatSize(source.splits.reduce((total, { bytes }) => total + bytes, 0));
      const splits = plural(source.splits.length, 'split');
      lines.push(
        `${inner}${children.length > 0 ? '├' : '└'}─ input ${source.name} (${columns}): ${files}, ${size}, ${splits}`,
      );
    }
    for (const [i, { child, how }] of children.entries()) show(child, `[${how}] `, inner, i === children.length - 1);
  }
  lines.push('result');
  for (const [i, id] of roots.entries()) show(id, '', '', i === roots.length - 1);

  for (const { node, strategy, held, reason } of graph.choices.toSorted((a, b) => a.node - b.node)) {
    const join = graph.node<JoinNode>(node);
    const isOpen = reason.startsWith('auto');
    const how = `${isOpen ? 'shown as ' : ''}${strategy}, holding the ${held} side`;
    lines.push(
      '',
      `join ${graph.joinNames.get(join)} (${join.joinKind}, on ${join.condition.on}): ${how}`,
      `  ${reason}`,
    );
  }
  return `${lines.join('\n')}\n`;
}
