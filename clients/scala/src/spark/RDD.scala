package org.apache.spark.rdd

import scala.reflect.ClassTag

/** Stands in for the client's empty class: elements in this process, on their way to a DataFrame. */
class RDD[T: ClassTag] private[spark] (elements: () => Iterator[T], val getNumPartitions: Int) {
  def toLocalIterator: Iterator[T] = elements()

  def map[U: ClassTag](f: T => U): RDD[U] = new RDD(() => elements().map(f), getNumPartitions)

  def flatMap[U: ClassTag](f: T => IterableOnce[U]): RDD[U] = new RDD(() => elements().flatMap(f), getNumPartitions)

  def filter(f: T => Boolean): RDD[T] = new RDD(() => elements().filter(f), getNumPartitions)

  def foreach(f: T => Unit): Unit = elements().foreach(f)

  def collect(): Array[T] = elements().toArray

  def take(num: Int): Array[T] = elements().take(num).toArray

  def first(): T = elements().nextOption().getOrElse(throw new UnsupportedOperationException("The RDD is empty."))

  def count(): Long = elements().size.toLong

  def isEmpty(): Boolean = elements().isEmpty
}
