import { JOBS } from './jobs.ts';
import { run } from './mapreduce.ts';

const [name, output, ...files] = process.argv.slice(2);
if (JOBS[name]?.length === files.length) {
  await run(JOBS[name](...files), { output, workers: 2, splitBytes: 4_000_000, spillPairs: 100_000, fanIn: 10 });
} else {
  console.error('npm run baseline -- words OUTPUT TEXT, or broadcast|repartition OUTPUT GENRES.csv RATINGS.csv');
  process.exitCode = 2;
}
