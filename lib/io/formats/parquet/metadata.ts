// The ids of the fields that we use, under the names that the specification's parquet.thrift gives them.

export const FileMetaData = {
  schema: 2,
  num_rows: 3,
  row_groups: 4,
  key_value_metadata: 5,
  created_by: 6,
  column_orders: 7,
};
export const ColumnOrder = { TYPE_ORDER: 1 };
export const KeyValue = { key: 1, value: 2 };
export const RowGroup = { columns: 1, num_rows: 3 };
export const ColumnChunk = { file_path: 1, meta_data: 3, crypto_metadata: 8 };
export const ColumnMetaData = {
  type: 1,
  codec: 4,
  num_values: 5,
  total_compressed_size: 7,
  data_page_offset: 9,
  dictionary_page_offset: 11,
  statistics: 12,
};
export const Statistics = { max: 1, min: 2, null_count: 3, max_value: 5, min_value: 6 };

export const SchemaElement = {
  type: 1,
  type_length: 2,
  repetition_type: 3,
  name: 4,
  num_children: 5,
  converted_type: 6,
  scale: 7,
  precision: 8,
  logicalType: 10,
};
export const LogicalType = {
  STRING: 1,
  MAP: 2,
  LIST: 3,
  ENUM: 4,
  DECIMAL: 5,
  DATE: 6,
  TIME: 7,
  TIMESTAMP: 8,
  INTEGER: 10,
  UNKNOWN: 11,
  JSON: 12,
  BSON: 13,
  UUID: 14,
  FLOAT16: 15,
  VARIANT: 16,
  GEOMETRY: 17,
  GEOGRAPHY: 18,
};
export const DecimalType = { scale: 1, precision: 2 };
export const IntType = { isSigned: 2 };
/** `TimeType` has the same fields. */
export const TimestampType = { isAdjustedToUTC: 1, unit: 2 };
export const TimeUnit = { MILLIS: 1, MICROS: 2, NANOS: 3 };
export const GeometryType = { crs: 1 };

export const PageHeader = {
  type: 1,
  uncompressed_page_size: 2,
  compressed_page_size: 3,
  crc: 4,
  data_page_header: 5,
  dictionary_page_header: 7,
  data_page_header_v2: 8,
};
export const DataPageHeader = {
  num_values: 1,
  encoding: 2,
  definition_level_encoding: 3,
  repetition_level_encoding: 4,
};
export const DictionaryPageHeader = { num_values: 1, encoding: 2 };
export const DataPageHeaderV2 = {
  num_values: 1,
  encoding: 4,
  definition_levels_byte_length: 5,
  repetition_levels_byte_length: 6,
  is_compressed: 7,
};
