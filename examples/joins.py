"""A short tour of joins. Run it with `piezo run examples/joins.py`, which defines `spark`."""

from pyspark.sql import functions as F

books = spark.createDataFrame(
    [(1, "Middlemarch"), (2, "Persuasion"), (3, "Dracula")],
    "book_id int, title string",
)
loans = spark.createDataFrame(
    [(1, "Harbour", 14), (1, "Hillside", 7), (3, "Harbour", 21), (9, "Hillside", 3)],
    "book_id int, branch string, days int",
)

for how, meaning in {
    "inner": "each loan of a book in the catalogue",
    "left": "every book, lent or not",
    "right": "every loan, of a known book or not",
    "full": "both",
    "semi": "the books that were lent",
    "anti": "the books that never were",
}.items():
    print(f"{how} join: {meaning}")
    books.join(loans, "book_id", how).orderBy("book_id").show()

print("except: the loans' books that the catalogue lacks")
loans.select("book_id").subtract(books.select("book_id")).show()

print("A join, then an aggregate, and how it is run")
days = books.join(loans, "book_id").groupBy("title").agg(F.sum("days").alias("days_out")).orderBy("title")
days.show()
days.explain()
