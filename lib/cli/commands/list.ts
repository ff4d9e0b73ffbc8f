import os from 'node:os';
import { bundledJobNames, type LoadedJob, loadJob, queryOf } from '../../coordinator/load/load-job.ts';
import { Graph } from '../../core/plan/graph.ts';
import { print } from '../terminal/process.ts';

const indented = (title: string, lines: string[]): string[] =>
  lines.map((line, i) => `  ${(i === 0 ? title : '').padEnd(9)}${line}`);

function describe({ name, definition }: LoadedJob, isBrief: boolean): string {
  const inputs = Object.entries(definition.inputs).map(([input, { schema }]) => {
    const columns = schema.columns.map((column) => column.header ?? column.name).join(', ');
    return isBrief ? input : `${input}, usually the file ${schema.file ?? input}: ${columns}`;
  });
  const params = Object.entries(definition.params ?? {}).map(([param, each]) => {
    const setting = `${param}=${each.default}`;
    return isBrief ? setting : `${setting}  ${each.description} (${each.expects})`;
  });
  const joins = [...new Graph(definition, {}).joinNames.values()];
  const inOneLine = (items: string[]) => (items.length > 0 ? [items.join(', ')] : []);
  return [
    `${name}${definition.description ? `: ${definition.description}` : ''}`,
    ...indented('inputs', isBrief ? inOneLine(inputs) : inputs),
    ...indented('params', isBrief ? inOneLine(params) : params),
    ...indented('joins', inOneLine(joins)),
    ...indented('siblings', inOneLine(bundledJobNames().filter((each) => each !== name && queryOf(each) === name))),
  ].join('\n');
}

export async function describeJob(name: string): Promise<void> {
  await print(`\n${describe(await loadJob(name, os.tmpdir()), false)}\n`);
}

export async function list(): Promise<void> {
  const queries = bundledJobNames().filter((name) => queryOf(name) === name);
  const jobs = await Promise.all(queries.map((name) => loadJob(name, os.tmpdir())));
  await print(`${jobs.map((job) => describe(job, true)).join('\n')}\n\nFor more on one: millrace run <job> --help\n`);
}
