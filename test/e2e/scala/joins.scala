// A shell script: it uses the predefined names, and defines some of its own more than once.
case class Tree(id: Option[Int], tree: String)
case class Site(id: Option[Int], site: String)

val trees = Seq(Tree(Some(1), "ash"), Tree(Some(2), "oak"), Tree(None, "yew")).toDS()
val sites = Seq(Site(Some(2), "north"), Site(Some(2), "south"), Site(Some(4), "west")).toDS()

def report(label: String, rows: Array[_]): Unit = println(s"$label: ${rows.map(_.toString).sorted.mkString(" ")}")

for (how <- Seq("inner", "left", "right", "full", "semi", "anti")) report(how, trees.join(sites, Seq("id"), how).collect())
println(s"cross: ${trees.crossJoin(sites).count()}")

val ids = trees.select("id")
report("except", ids.except(sites.select("id")).collect())
val ids = sites.select("id")
report("exceptAll", ids.exceptAll(trees.select("id")).collect())
report("intersect", ids.intersect(trees.select("id")).collect())

report("joinWith inner", trees.joinWith(sites, trees("id") === sites("id")).collect())
report("joinWith full", trees.joinWith(sites, trees("id") === sites("id"), "full").collect())
val numbers = Seq(1, 2).toDS()
report("joinWith flat", numbers.joinWith(sites, numbers("value") === sites("id"), "left").collect())
report("typed", trees.filter($"id" > 1).select(upper($"tree").as("tree"), $"id").as[Tree].collect())
report("typed column", sites.select($"site".as[String], $"id".as[Int]).collect())

val total = sites.agg(count("*")).as[Long].head()
val count = total + 1
println(s"shadowed: $count")

sites.createOrReplaceTempView("sites")
sql("SELECT id, count(*) AS n FROM sites GROUP BY id ORDER BY id").show()

try trees.join(sites, "tree").collect()
catch { case error: org.apache.spark.sql.AnalysisException => println(s"error: ${error.getCondition}") }
println(s"arguments: ${args.mkString(",")}")
