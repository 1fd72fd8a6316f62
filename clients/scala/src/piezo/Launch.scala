package piezo

import java.lang.reflect.InvocationTargetException
import java.nio.charset.StandardCharsets.UTF_8
import java.nio.file.{Files, Paths}

import scala.reflect.internal.util.{BatchSourceFile, SourceFile}

/** A problem that its message explains in full, with no stack. */
final class Refusal(message: String) extends Exception(message)

/** What `piezo run` and `piezo shell` start: `Launch [FILE ARGUMENTS...]`. */
object Launch {
  def main(arguments: Array[String]): Unit =
    try if (arguments.isEmpty) Shell.open() else Program.run(read(arguments.head), arguments.tail)
    catch {
      case refusal: Refusal =>
        Console.err.println(s"piezo: ${refusal.getMessage}")
        sys.exit(1)
      case wrapper: InvocationTargetException =>
        wrapper.getCause.printStackTrace()
        sys.exit(1)
    }

  private def read(path: String): SourceFile = {
    val text = new String(Files.readAllBytes(Paths.get(path)), UTF_8).stripPrefix("\uFEFF")
    // A first line for the system's loader becomes a comment of the same length.
    new BatchSourceFile(path, text.replaceFirst("^#!", "//"))
  }
}
