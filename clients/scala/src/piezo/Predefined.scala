package piezo

import org.apache.spark.SparkContext
import org.apache.spark.sql.SparkSession

/** What Spark's own shell defines, for scripts and the prompt. */
object Predefined {
  val spark: SparkSession = SparkSession.builder().getOrCreate()
  val sc: SparkContext = spark.sparkContext
}
