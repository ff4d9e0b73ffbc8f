import { column, defineTable } from 'millrace';

export const records = defineTable({
  columns: { id: column.integer(), text: column.text(), value: column.number() },
});

export const groups = defineTable({
  columns: {
    id1: column.text(),
    id2: column.text(),
    id3: column.text(),
    id4: column.integer(),
    id5: column.integer(),
    id6: column.integer(),
    v1: column.integer(),
    v2: column.integer(),
    v3: column.number(),
  },
});

export const clicks = defineTable({
  columns: { user_id: column.integer(), page: column.text(), clicked_at: column.dateTime(), seconds: column.integer() },
});
