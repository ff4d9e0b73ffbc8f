import { column, defineTable } from 'millrace';

/** Many published lists have a weight or a time after each edge. Those are not read. */
export const edges = defineTable({
  dataset: 'graph',
  file: 'edges',
  source: 'any list of edges between whole numbers, such as those at snap.stanford.edu/data',
  columns: {
    source: column.integer(),
    target: column.integer(),
    weight: column.text({ optional: true }),
    time: column.text({ optional: true }),
  },
  order: ['source', 'target', 'weight', 'time'],
  dialect: { comment: '#' },
}).pick('source', 'target');
