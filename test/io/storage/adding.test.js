import path from 'node:path';
import { describe } from 'vitest';
import { serveHdfs } from '../../hadoop/stand-ins.js';
import { folderWith } from '../../support.js';
import { addingCases } from './adding-cases.js';

describe('on disk', () => addingCases(() => path.join(folderWith(), 'out')));

describe.each(['a name node', 'HttpFS'])('through %s', (server) =>
  addingCases(async () => `webhdfs://${(await serveHdfs({}, { isHttpFs: server === 'HttpFS' })).host}/out`),
);
