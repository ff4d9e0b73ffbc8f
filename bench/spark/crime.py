from pyspark.sql import Window
from pyspark.sql import functions as F

CRIMES = """id STRING, reported TIMESTAMP, occurred TIMESTAMP, time INT, area INT, area_name STRING, district INT,
    part INT, code INT, description STRING, methods STRING, age INT, sex STRING, descent STRING, premises_code DOUBLE,
    premises STRING, weapon DOUBLE, weapon_name STRING, status_code STRING, status STRING, code1 DOUBLE, code2 DOUBLE,
    code3 DOUBLE, code4 DOUBLE, address STRING, cross_street STRING, lat DOUBLE, lon DOUBLE"""
LOCATED = "lat <> 0 OR lon <> 0"


def read(spark, path, schema):
    return spark.read.csv(path, schema, header=True, escape='"', timestampFormat="MM/dd/yyyy hh:mm:ss a")


def crimes(spark, data):
    return read(spark, f"{data}/Crime_Data*.csv", CRIMES)


def top_months(spark, data):
    months = crimes(spark, data).groupBy(F.year("occurred").alias("year"), F.month("occurred").alias("month"))
    rank = F.rank().over(Window.partitionBy("year").orderBy(F.desc("crimes")))
    ranked = months.agg(F.count("*").alias("crimes")).withColumn("rank", rank)
    return ranked.where("rank <= 3").orderBy("year", "rank", "month")


def street_day_parts(spark, data):
    time = F.col("time")
    part = F.when((time < 500) | (time >= 2100), "night").when(time < 1200, "morning").when(time < 1700, "afternoon")
    street = crimes(spark, data).where("premises = 'STREET' AND time IS NOT NULL")
    parts = street.groupBy(part.otherwise("evening").alias("part")).agg(F.count("*").alias("crimes"))
    return parts.orderBy(F.desc("crimes"), "part")


def descent_by_zip_income(spark, data):
    zips = read(spark, f"{data}/revgecoding.csv", "lat DOUBLE, lon DOUBLE, zip STRING")
    incomes = read(spark, f"{data}/LA_income_2015.csv", "zip STRING, community STRING, income STRING")
    descents = read(spark, f"{data}/RE_codes.csv", "descent STRING, name STRING")
    incomes = incomes.select("zip", F.expr("try_cast(translate(income, '$,', '') AS INT)").alias("income")).dropna()
    by_zip = (
        crimes(spark, data)
        .where(f"year(occurred) = 2015 AND descent IS NOT NULL AND ({LOCATED})")
        .join(F.broadcast(zips.withColumn("zip", F.substring("zip", 1, 5))), ["lat", "lon"])
        .join(F.broadcast(incomes), "zip")
        .groupBy("zip", "income", "descent")
        .count()
        .cache()
    )
    areas = by_zip.select("zip", "income").distinct()
    highest = areas.orderBy(F.desc("income"), "zip").limit(3).select("zip", F.lit("highest").alias("side"))
    lowest = areas.orderBy("income", "zip").limit(3).select("zip", F.lit("lowest").alias("side"))
    victims = (
        by_zip.join(F.broadcast(highest.union(lowest)), "zip")
        .join(F.broadcast(descents), "descent", "left")
        .withColumn("group", F.explode(F.array("side", F.lit("both"))))
        .groupBy("group", F.coalesce("name", "descent").alias("descent"))
        .agg(F.sum("count").alias("victims"))
    )
    place = F.expr("array_position(array('highest', 'lowest', 'both'), `group`)")
    return victims.orderBy(place, F.desc("victims"), "descent")


def age_groups(spark, data):
    age = F.col("age")
    group = F.when(age >= 65, "elderly").when(age >= 25, "adults").when(age >= 18, "young adults")
    group = group.when(age >= 1, "children").otherwise("unknown")
    assaults = crimes(spark, data).where(F.col("description").contains("AGGRAVATED ASSAULT"))
    groups = assaults.groupBy(group.alias("age_group")).agg(F.count("*").alias("victims"))
    return groups.orderBy(F.desc("victims"), "age_group")


def closed_case_rate(spark, data):
    closed = F.count_if(~F.col("status").isin("Invest Cont", "UNK"))
    rates = (
        crimes(spark, data)
        .groupBy(F.year("occurred").alias("year"), F.col("area_name").alias("precinct"))
        .agg((100 * closed / F.count("*")).alias("closed_pct"))
    )
    rank = F.row_number().over(Window.partitionBy("year").orderBy(F.desc("closed_pct"), "precinct"))
    return rates.withColumn("rank", rank).where("rank <= 3").orderBy("year", "rank")


def nearest_station(spark, data):
    schema = "x DOUBLE, y DOUBLE, id INT, division STRING, address STRING, precinct INT"
    stations = read(spark, f"{data}/LA_Police_Stations.csv", schema)
    # Each place finds its nearest in an array of all the stations, so the pairs never pass through an aggregation.
    everywhere = stations.agg(F.collect_list(F.struct("x", "y", "division")).alias("stations"))
    nearest = F.expr(
        """array_min(transform(stations, s -> named_struct('haversine', pow(sin(radians(s.y - lat) / 2), 2)
            + cos(radians(lat)) * cos(radians(s.y)) * pow(sin(radians(s.x - lon) / 2), 2), 'division', s.division)))"""
    )
    km = 2 * 6371.008 * F.asin(F.sqrt("nearest.haversine"))
    divisions = (
        crimes(spark, data)
        .where(LOCATED)
        .groupBy("lat", "lon")
        .count()
        .crossJoin(F.broadcast(everywhere))
        .select("count", nearest.alias("nearest"))
        .groupBy("nearest.division")
        .agg((F.sum(km * F.col("count")) / F.sum("count")).alias("mean_km"), F.sum("count").alias("crimes"))
    )
    return divisions.orderBy(F.desc("crimes"), "division")


JOBS = {
    "crime/top-months": top_months,
    "crime/street-day-parts": street_day_parts,
    "crime/descent-by-zip-income": descent_by_zip_income,
    "crime/age-groups": age_groups,
    "crime/closed-case-rate": closed_case_rate,
    "crime/nearest-station": nearest_station,
}
