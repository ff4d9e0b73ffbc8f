from pyspark.sql import functions as F
from queries import standard_query
from tables import tables_of


def scan(spark, table):
    if table.format == "parquet":
        # A mean of its decimals would be rounded to six places.
        rows = spark.read.parquet(table.path)
        return rows.withColumns({name: F.col(name).cast(kind) for name, kind in table.columns.items() if kind == "DOUBLE"})
    schema = ", ".join(f"{name} {kind}" for name, kind in table.columns.items())
    if table.format == "jsonl":
        return spark.read.json(table.path, schema)
    if table.format == "txt":
        return spark.read.text(table.path).toDF(*table.columns)
    return spark.read.csv(table.path, schema, header=True, sep=table.delimiter, escape='"')


def answer(spark, data, job):
    for name, table in tables_of(job, data).items():
        scan(spark, table).createOrReplaceTempView(name)
    return spark.sql(standard_query(job))
