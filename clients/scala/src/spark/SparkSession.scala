// `SparkSession.builder()` looks for this package's companion before the Connect one, which is how the layer gets in.
package org.apache.spark.sql.classic

import java.nio.file.Paths
import java.util.concurrent.atomic.AtomicLong

import scala.collection.mutable
import scala.jdk.CollectionConverters._
import scala.reflect.runtime.universe.TypeTag

import com.fasterxml.jackson.databind.ObjectMapper
import org.apache.spark.{SparkContext, sql}
import org.apache.spark.rdd.RDD
import org.apache.spark.sql.{AnalysisException, Artifact, Encoder, Row, SparkSessionBuilder, SparkSessionCompanion, connect}
import org.apache.spark.sql.connect.client.{ClassFinder, RetryPolicy, SparkConnectClient}
import org.apache.spark.sql.types.StructType

/** A Connect session that also has a SparkContext, and makes frames from its RDDs. */
class SparkSession private (url: String) extends connect.SparkSession(SparkSession.client(url), SparkSession.planIds) {
  private[spark] val builderSettings = mutable.LinkedHashMap.empty[String, String]

  private lazy val context = new SparkContext(this)

  override def sparkContext: SparkContext = context

  override val sqlContext: connect.SQLContext = new connect.SQLContext(this) {
    override def sparkContext: SparkContext = context
  }

  override def newSession(): SparkSession = new SparkSession(url).configure(builderSettings)

  override def createDataFrame[A <: Product: TypeTag](rdd: RDD[A]): connect.Dataset[Row] =
    createDataFrame(rdd.toLocalIterator.toSeq)

  override def createDataFrame(rowRDD: RDD[Row], schema: StructType): connect.Dataset[Row] =
    createDataFrame(rowRDD.toLocalIterator.toSeq.asJava, schema)

  override def createDataset[T: Encoder](data: RDD[T]): connect.Dataset[T] = createDataset(data.toLocalIterator.toSeq)

  /** Unlike the Connect builder, lets a refused value throw. Only settings for starting a JVM are skipped. */
  private def configure(settings: Iterable[(String, String)]): SparkSession = {
    for ((key, value) <- settings if !SparkSession.ChoiceOfServer(key)) {
      try conf.set(key, value)
      catch {
        case error: AnalysisException if error.getMessage.contains("CANNOT_MODIFY") =>
          if (SparkSession.Noticeable(key)) warn(s"$key=$value has no effect, since the server has started.")
      }
      builderSettings(key) = value
    }
    if (settings.exists(_._1 == "spark.remote")) warn("The address given to .remote() is not used: Piezo chose the server.")
    this
  }

  private def warn(message: String): Unit = Console.err.println(s"piezo: $message")
}

object SparkSession extends SparkSessionCompanion {
  override private[sql] type Session = SparkSession

  private val ChoiceOfServer = Set("spark.remote", "spark.api.mode")
  private val Noticeable = Set("spark.sql.warehouse.dir", "spark.sql.extensions", "spark.sql.globalTempDatabase")
  private val planIds = new AtomicLong

  /** The default is to retry for ten minutes, but a private server that has gone does not come back. */
  private def client(url: String): SparkConnectClient = {
    val policy = RetryPolicy.defaultPolicy().copy(maxRetries = Some(4))
    val client = SparkConnectClient.builder().connectionString(url).retryPolicy(policy).build()
    client.registerClassFinder(new ProgramClasses)
    client
  }

  /** The client asks before every request, and gets each class once. */
  private class ProgramClasses extends ClassFinder {
    private var unsent = piezo.Program.classFiles

    override def findClasses(): Iterator[Artifact] = synchronized {
      val files = unsent
      unsent = Nil
      files.iterator.map { case (path, bytes) => Artifact.newClassArtifact(Paths.get(path), new Artifact.InMemory(bytes)) }
    }
  }

  private def commandLineSettings: Seq[(String, String)] = {
    val pairs = new ObjectMapper().readValue(sys.env("PIEZO_SETTINGS"), classOf[Array[Array[String]]])
    pairs.toSeq.map(pair => pair(0) -> pair(1))
  }

  override def builder(): Builder = new Builder

  override protected def tryCastToImplementation(session: sql.SparkSession): Option[SparkSession] =
    Some(session).collect { case own: SparkSession => own }

  class Builder extends SparkSessionBuilder {
    override protected def handleBuilderConfig(key: String, value: String): Boolean = false

    override def withExtensions(extend: sql.SparkSessionExtensions => Unit): this.type =
      throw new UnsupportedOperationException("Piezo does not support session extensions, which run in Spark's JVM.")

    override private[spark] def sparkContext(sparkContext: SparkContext): this.type = this

    override def getOrCreate(): SparkSession = SparkSession.synchronized {
      getActiveSession.orElse(getDefaultSession).fold(create())(_.configure(options))
    }

    override def create(): SparkSession = {
      val session = new SparkSession(sys.env("SPARK_REMOTE")).configure(commandLineSettings ++ options)
      setDefaultAndActiveSession(session)
      session
    }
  }
}
