const path = require('node:path');
const { defineJob, textLines, wholeFiles } = require('millrace');

module.exports = defineJob({
  inputs: {
    lines: textLines({ file: 'notes/*.txt' }).withFile().withLineNumber('n'),
    files: wholeFiles({ file: 'notes/*.txt' }),
  },
  plan: ({ lines, files }) =>
    lines
      .select(({ file, n, line }) => `${path.basename(file)}:${n}:${line}`)
      .union(files.select(({ file, text }) => `${path.basename(file)} has ${text.length} characters`))
      .orderBy((text) => text),
});
