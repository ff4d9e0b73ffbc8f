// One DuckDB query as a process of its own: query.js SQL_FILE JOB DATA_FOLDER ANSWER_FILE THREADS
import fs from 'node:fs';
import { DuckDBInstance } from '@duckdb/node-api';

const [sqlFile, job, data, answer, threads] = process.argv.slice(2);
const [views, ...sections] = fs.readFileSync(sqlFile, 'utf8').split(/^-- job: (.*)$/m);
if (!sections.includes(job)) throw new Error(`${sqlFile} has no query for ${job}.`);

const literal = (text: string) => `'${text.replaceAll("'", "''")}'`;
const instance = await DuckDBInstance.create(':memory:', {
  threads,
  preserve_insertion_order: 'false',
  autoinstall_known_extensions: 'false',
});
const connection = await instance.connect();
await connection.run(`SET VARIABLE data = ${literal(data)}; ${views}`);
await connection.run(`COPY (${sections[sections.indexOf(job) + 1]}) TO ${literal(answer)} (FORMAT json)`);
