import { column, defineTable } from 'millrace';

export const edges = defineTable({
  dataset: 'graph',
  file: 'edges',
  source: 'any list of edges between whole numbers, such as those at snap.stanford.edu/data',
  columns: { source: column.integer(), target: column.integer() },
  order: ['source', 'target'],
  dialect: { comment: '#' },
});
