/** What readers give and writers take: cells by the names of their columns. */
export type Row = Record<string, unknown>;
