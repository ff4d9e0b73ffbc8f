from pyspark.sql import Window
from pyspark.sql import functions as F


def movies(spark, data):
    # A release stays text, because its year is the written one whatever offset follows.
    schema = """movie INT, title STRING, summary STRING, released STRING, minutes DOUBLE, cost DOUBLE, revenue DOUBLE,
        popularity DOUBLE"""
    rows = spark.read.csv(f"{data}/movies.csv", schema, escape='"')
    return rows.withColumn("year", F.substring("released", 1, 4).cast("int"))


def genres(spark, data, file="movie_genres.csv"):
    return spark.read.csv(f"{data}/{file}", "movie INT, genre STRING")


def ratings(spark, data):
    return spark.read.csv(f"{data}/ratings.csv", "user INT, movie INT, rating DOUBLE, timestamp BIGINT")


def most_profitable(spark, data):
    rank = F.row_number().over(Window.partitionBy("year").orderBy(F.desc("profit_pct"), "movie"))
    return (
        movies(spark, data)
        .where("year >= 2000 AND cost > 0 AND revenue > 0")
        .withColumn("profit_pct", F.expr("100 * (revenue - cost) / cost"))
        .withColumn("rank", rank)
        .where("rank = 1")
        .select("year", "title", "profit_pct")
        .orderBy("year")
    )


def generous_users(spark, data):
    means = ratings(spark, data).groupBy("user").agg(F.avg("rating").alias("mean"))
    counts = means.agg(F.count("*").alias("users"), F.count_if(F.col("mean") > 3).alias("generous"))
    return counts.withColumn("percent", F.expr("100 * generous / users"))


def genre_ratings(spark, data):
    return (
        ratings(spark, data)
        .groupBy("movie")
        .agg(F.avg("rating").alias("mean"))
        .join(F.broadcast(genres(spark, data)), "movie")
        .groupBy("genre")
        .agg(F.avg("mean").alias("mean_rating"), F.count("*").alias("movies"))
        .orderBy("genre")
    )


def drama_summary_length(spark, data):
    words = F.expr("octet_length(summary) - octet_length(replace(summary, ' ', '')) + 1")
    return (
        movies(spark, data)
        .where("summary IS NOT NULL AND year BETWEEN 2000 AND 2019")
        .join(F.broadcast(genres(spark, data).where("genre = 'Drama'")), "movie")
        .groupBy(F.expr("concat(year div 5 * 5, '-', year div 5 * 5 + 4)").alias("period"))
        .agg(F.avg(words).alias("mean_words"), F.count("*").alias("movies"))
        .orderBy("period")
    )


def top_raters(spark, data):
    kinds = F.broadcast(genres(spark, data))
    # Cached, so that the second pass does not parse the file again.
    rated = ratings(spark, data).select("user", "movie", "rating").join(kinds, "movie", "semi").cache()
    rank = F.row_number().over(Window.partitionBy("genre").orderBy(F.desc("ratings"), "user"))
    counts = rated.join(kinds, "movie").groupBy("genre", "user").agg(F.count("*").alias("ratings"))
    top = counts.withColumn("rank", rank).where("rank = 1")
    fame = [-F.coalesce("popularity", F.lit(float("-inf"))), "movie"]
    return (
        rated.join(F.broadcast(top), "user")
        .join(kinds, ["movie", "genre"])
        .join(F.broadcast(movies(spark, data).select("movie", "title", "popularity")), "movie", "left")
        .groupBy("genre", "user", "ratings")
        .agg(
            F.min_by("title", F.struct(-F.col("rating"), *fame)).alias("favourite"),
            F.max("rating").alias("favourite_rating"),
            F.min_by("title", F.struct("rating", *fame)).alias("worst"),
            F.min("rating").alias("worst_rating"),
        )
        .orderBy("genre")
    )


def joined(spark, data, hint):
    small = genres(spark, data, "movie_genres_100.csv").hint(hint)
    return ratings(spark, data).join(small, "movie").select("movie", "genre", "user", "rating", "timestamp")


def broadcast_join(spark, data):
    return joined(spark, data, "broadcast")


def repartition_join(spark, data):
    """Every rating goes through the shuffle and the sort: nothing may turn the join into another, or thin its input."""
    spark.conf.set("spark.sql.autoBroadcastJoinThreshold", "-1")
    spark.conf.set("spark.sql.adaptive.autoBroadcastJoinThreshold", "-1")
    spark.conf.set("spark.sql.optimizer.runtime.bloomFilter.enabled", "false")
    rows = joined(spark, data, "merge")
    plan = rows._jdf.queryExecution().executedPlan().toString()
    if "SortMergeJoin" not in plan or "might_contain" in plan or "Broadcast" in plan:
        raise RuntimeError(f"This is not a plain sort-merge join:\n{plan}")
    return rows


JOBS = {
    "movies/most-profitable": most_profitable,
    "movies/generous-users": generous_users,
    "movies/genre-ratings": genre_ratings,
    "movies/drama-summary-length": drama_summary_length,
    "movies/top-raters": top_raters,
    "joins/broadcast": broadcast_join,
    "joins/repartition": repartition_join,
}
