package piezo

/** A run of a script's statements. They wait for `main`, because a thread that is started while a class is being
  * initialised cannot use that class, and a script that waited for the thread would hang.
  */
trait Block extends App {
  def arguments: Array[String] = args
}
