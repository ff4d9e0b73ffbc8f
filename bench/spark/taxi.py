from pyspark.sql import Window
from pyspark.sql import functions as F

COLUMNS = {
    "pickup": "tpep_pickup_datetime TIMESTAMP_NTZ",
    "dropoff": "tpep_dropoff_datetime TIMESTAMP_NTZ",
    "passengers": "passenger_count DOUBLE",
    "distance": "trip_distance DOUBLE",
    "pickup_zone": "PULocationID BIGINT",
    "dropoff_zone": "DOLocationID BIGINT",
    "fare": "fare_amount DOUBLE",
    "tip": "tip_amount DOUBLE",
    "tolls": "tolls_amount DOUBLE",
    "total": "total_amount DOUBLE",
}


def within(column, start="2022-01-01", end="2022-07-01"):
    return F.expr(f"{column} >= TIMESTAMP_NTZ '{start}' AND {column} < TIMESTAMP_NTZ '{end}'")


def trips(spark, data):
    files = spark.read.schema(", ".join(COLUMNS.values())).parquet(f"{data}/yellow_tripdata_*.parquet")
    return files.toDF(*COLUMNS).where(within("pickup"))


def top_tip(spark, data):
    schema = "dropoff_zone BIGINT, borough STRING, zone STRING, service_zone STRING"
    zone = spark.read.csv(f"{data}/taxi*zone_lookup.csv", schema, header=True).where("zone = 'Battery Park'")
    return (
        trips(spark, data)
        .where(within("pickup", "2022-03-01", "2022-04-01"))
        .join(F.broadcast(zone), "dropoff_zone")
        .select("pickup", "dropoff", "distance", "fare", "tip", "total")
        .orderBy(F.desc("tip"), "pickup", "dropoff")
        .limit(1)
    )


def top_tolls(spark, data):
    # Spark keeps only each partition's best row for a rank that is filtered like this.
    rank = F.row_number().over(Window.partitionBy("month").orderBy(F.desc("tolls"), "pickup", "dropoff"))
    return (
        trips(spark, data)
        .where("tolls > 0")
        .withColumn("month", F.trunc("pickup", "month"))
        .withColumn("rank", rank)
        .where("rank = 1")
        .select(F.date_format("month", "yyyy-MM").alias("month"), "pickup", "dropoff", "tolls", "total")
        .orderBy("month")
    )


def trip_averages(spark, data):
    start = F.expr("date_add(DATE '2022-01-01', int(datediff(pickup, DATE '2022-01-01') div 15) * 15)")
    return (
        trips(spark, data)
        .where("pickup_zone <> dropoff_zone AND distance IS NOT NULL AND total IS NOT NULL")
        .groupBy(start.alias("start"))
        .agg(F.avg("distance").alias("mean_distance"), F.avg("total").alias("mean_total"), F.count("*").alias("trips"))
        .orderBy("start")
    )


def peak_hours(spark, data):
    rank = F.row_number().over(Window.partitionBy("weekday").orderBy(F.desc("mean_passengers"), "hour"))
    return (
        trips(spark, data)
        .where("passengers IS NOT NULL")
        .groupBy(F.dayofweek("pickup").alias("weekday"), F.hour("pickup").alias("hour"))
        .agg(F.avg("passengers").alias("mean_passengers"))
        .withColumn("rank", rank)
        .where("rank <= 3")
        .orderBy("weekday", "rank")
    )


def tip_days(spark, data):
    rank = F.row_number().over(Window.partitionBy("month").orderBy(F.desc("mean_tip_pct"), "date"))
    return (
        trips(spark, data)
        .where(within("dropoff") & F.expr("total <> 0 AND tip IS NOT NULL"))
        .groupBy(F.col("dropoff").cast("date").alias("date"))
        .agg(F.expr("avg(100 * tip / total)").alias("mean_tip_pct"))
        .select(F.date_format("date", "yyyy-MM").alias("month"), "date", "mean_tip_pct")
        .withColumn("rank", rank)
        .where("rank <= 5")
        .orderBy("month", "rank")
    )


JOBS = {
    "taxi/top-tip": top_tip,
    "taxi/top-tolls": top_tolls,
    "taxi/trip-averages": trip_averages,
    "taxi/peak-hours": peak_hours,
    "taxi/tip-days": tip_days,
}
