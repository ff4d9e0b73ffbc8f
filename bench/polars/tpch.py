from datetime import date

import polars as pl
from polars import col

REVENUE = col("l_extendedprice") * (1 - col("l_discount"))


def within(column, start, end):
    return col(column).is_between(start, end, closed="left")


def in_1994(column):
    return within(column, date(1994, 1, 1), date(1995, 1, 1))


def q1(lineitem):
    return (
        lineitem.filter(col("l_shipdate") <= date(1998, 9, 2))
        .group_by("l_returnflag", "l_linestatus")
        .agg(
            sum_qty=pl.sum("l_quantity"),
            sum_base_price=pl.sum("l_extendedprice"),
            sum_disc_price=REVENUE.sum(),
            sum_charge=(REVENUE * (1 + col("l_tax"))).sum(),
            avg_qty=pl.mean("l_quantity"),
            avg_price=pl.mean("l_extendedprice"),
            avg_disc=pl.mean("l_discount"),
            count_order=pl.len(),
        )
        .sort("l_returnflag", "l_linestatus")
    )


def q3(customer, orders, lineitem):
    day = date(1995, 3, 15)
    return (
        customer.filter(col("c_mktsegment") == "BUILDING")
        .join(orders.filter(col("o_orderdate") < day), left_on="c_custkey", right_on="o_custkey")
        .join(lineitem.filter(col("l_shipdate") > day), left_on="o_orderkey", right_on="l_orderkey")
        .group_by("o_orderkey", "o_orderdate", "o_shippriority")
        .agg(revenue=REVENUE.sum())
        .select(col("o_orderkey").alias("l_orderkey"), "revenue", "o_orderdate", "o_shippriority")
        .sort("revenue", "o_orderdate", descending=[True, False])
        .head(10)
    )


def q5(region, nation, customer, orders, lineitem, supplier):
    return (
        region.filter(col("r_name") == "ASIA")
        .join(nation, left_on="r_regionkey", right_on="n_regionkey")
        .join(customer, left_on="n_nationkey", right_on="c_nationkey")
        .join(orders.filter(in_1994("o_orderdate")), left_on="c_custkey", right_on="o_custkey")
        .join(lineitem, left_on="o_orderkey", right_on="l_orderkey")
        .join(supplier, left_on=["l_suppkey", "n_nationkey"], right_on=["s_suppkey", "s_nationkey"])
        .group_by("n_name")
        .agg(revenue=REVENUE.sum())
        .sort("revenue", descending=True)
    )


def q6(lineitem):
    chosen = lineitem.filter(in_1994("l_shipdate"), col("l_discount").is_between(0.05, 0.07), col("l_quantity") < 24)
    return chosen.select(revenue=(col("l_extendedprice") * col("l_discount")).sum())


def q10(customer, orders, lineitem, nation):
    in_quarter = orders.filter(within("o_orderdate", date(1993, 10, 1), date(1994, 1, 1)))
    return (
        customer.join(in_quarter, left_on="c_custkey", right_on="o_custkey")
        .join(lineitem.filter(col("l_returnflag") == "R"), left_on="o_orderkey", right_on="l_orderkey")
        .join(nation, left_on="c_nationkey", right_on="n_nationkey")
        .group_by("c_custkey", "c_name", "c_acctbal", "c_phone", "n_name", "c_address", "c_comment")
        .agg(revenue=REVENUE.sum())
        .select("c_custkey", "c_name", "revenue", "c_acctbal", "n_name", "c_address", "c_phone", "c_comment")
        .sort("revenue", descending=True)
        .head(20)
    )


def q12(orders, lineitem):
    late = lineitem.filter(
        col("l_shipmode").is_in(["MAIL", "SHIP"]),
        col("l_commitdate") < col("l_receiptdate"),
        col("l_shipdate") < col("l_commitdate"),
        in_1994("l_receiptdate"),
    )
    is_high = col("o_orderpriority").is_in(["1-URGENT", "2-HIGH"])
    return (
        orders.join(late, left_on="o_orderkey", right_on="l_orderkey")
        .group_by("l_shipmode")
        .agg(high_line_count=is_high.sum(), low_line_count=is_high.not_().sum())
        .sort("l_shipmode")
    )


def q14(lineitem, part):
    promoted = pl.when(col("p_type").str.starts_with("PROMO")).then(REVENUE).otherwise(0)
    return (
        lineitem.filter(within("l_shipdate", date(1995, 9, 1), date(1995, 10, 1)))
        .join(part, left_on="l_partkey", right_on="p_partkey")
        .select(promo_revenue=100 * promoted.sum() / REVENUE.sum())
    )


def q21(supplier, lineitem, orders, nation):
    def with_suppliers(items, how_many):
        return items.group_by("l_orderkey").agg(pl.n_unique("l_suppkey")).filter(how_many(col("l_suppkey")))

    late = lineitem.filter(col("l_receiptdate") > col("l_commitdate"))
    in_saudi_arabia = nation.filter(col("n_name") == "SAUDI ARABIA")
    suppliers = supplier.join(in_saudi_arabia, left_on="s_nationkey", right_on="n_nationkey")
    return (
        late.join(suppliers, left_on="l_suppkey", right_on="s_suppkey")
        .join(orders.filter(col("o_orderstatus") == "F"), left_on="l_orderkey", right_on="o_orderkey", how="semi")
        .join(with_suppliers(lineitem, lambda count: count > 1), on="l_orderkey", how="semi")
        .join(with_suppliers(late, lambda count: count == 1), on="l_orderkey", how="semi")
        .group_by("s_name")
        .agg(numwait=pl.len())
        .sort("numwait", "s_name", descending=[True, False])
        .head(100)
    )


JOBS = {query.__name__: query for query in [q1, q3, q5, q6, q10, q12, q14, q21]}
