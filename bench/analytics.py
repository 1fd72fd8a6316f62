"""Counting and grouping over a log of events: few keys and many, numbers and text, even and skewed."""

from __future__ import annotations

from bench.measuring import Options, Table
from bench.queries import Workload, write_parquet
from conformance.spark_tests import data_folder

EVENTS = 4_000_000
PRODUCTS = 50_000


def _largest(keys: str, results: str = "count(*) AS n") -> str:
    return f"SELECT {keys}, {results} FROM events GROUP BY {keys} ORDER BY n DESC, {keys} LIMIT 10"


QUERIES = {
    "100 groups": _largest("shop", "sum(units) AS n, avg(amount)"),
    "10,000 groups of two texts": _largest("shop, campaign"),
    "50,000 groups of a number": _largest("product", "sum(units) AS n, avg(amount), max(units)"),
    "50,000 groups of a text": _largest("code", "sum(units) AS n, avg(amount)"),
    "skewed groups": _largest("visitor"),
    "skewed groups of long text": _largest("page"),
    "a group for each row": _largest("event, product", "count(*) AS n, sum(units)"),
    "distinct in groups": _largest("shop", "count(DISTINCT visitor) AS n"),
    "median in groups": _largest("shop, campaign", "count(*) AS n, median(amount)"),
    "two best of each group": """SELECT count(*), sum(amount) FROM (
        SELECT amount, row_number() OVER (PARTITION BY product ORDER BY amount DESC) AS n FROM events) AS t
        WHERE n <= 2""",
    "join, then many groups": """SELECT title, family, sum(units) AS n FROM events JOIN products USING (product)
        GROUP BY title, family ORDER BY n DESC, title LIMIT 10""",
    "search": "SELECT count(*) FROM events WHERE page LIKE '%/blog/%'",
    "histogram": "SELECT floor(amount / 10) AS step, count(*) FROM events GROUP BY 1 ORDER BY 1",
    "latest rows": "SELECT event, page, code, shop, amount FROM events ORDER BY moment DESC LIMIT 10",
}


def _tables(events: int) -> dict[str, str]:
    def even(seed: int, values: int) -> str:
        return f"(hash(i * 31 + {seed}) % {values})::BIGINT"

    def skewed(seed: int, values: int) -> str:
        return f"floor(pow({even(seed, 10**6)} / 1e6, 4) * {values})::BIGINT"

    return {
        "events": f"""SELECT (hash(i) >> 1)::BIGINT AS event, TIMESTAMP '2024-01-01' + to_seconds(i) AS moment,
            'shop ' || {even(1, 100)} AS shop, 'campaign ' || {even(2, 100)} AS campaign,
            {even(3, PRODUCTS)}::INT AS product, printf('code-%07d', {even(4, PRODUCTS)}) AS code,
            (hash({skewed(5, 600_000)}) >> 1)::BIGINT AS visitor, 1 + {even(6, 9)}::INT AS units,
            {even(7, 10**6)} / 1e4 AS amount,
            'https://example.org/' || ['shop', 'blog', 'help'][1 + {even(8, 3)}] || '/'
                || md5({skewed(9, 300_000)}::VARCHAR) AS page
            FROM range({events}) r(i)""",
        "products": f"""SELECT i::INT AS product, 'product ' || i AS title, 'family ' || i % 40 AS family
                        FROM range({PRODUCTS}) r(i) ORDER BY hash(i)""",
    }


def run(options: Options) -> Table:
    events = options.rows(EVENTS)
    folder = data_folder(f"analytics-{events}", lambda folder: write_parquet(folder, _tables(events)))
    return Workload(folder, QUERIES, options).compared(f"Analytics over {events:,} events, seconds")
