package piezo

import scala.collection.mutable
import scala.tools.nsc.{Global, Settings}
import scala.tools.nsc.ast.parser.Tokens.PACKAGE
import scala.tools.nsc.reporters.Reporter

/** Scala's compiler, which also takes a shell script: a file with statements outside any object. */
final class Compiler(settings: Settings, reporter: Reporter) extends Global(settings, reporter) {
  override def newUnitParser(unit: CompilationUnit): syntaxAnalyzer.UnitParser = new syntaxAnalyzer.UnitParser(unit) {
    override def parseStartRule: () => Tree = () =>
      if (in.token == PACKAGE) compilationUnit()
      else {
        val statements = templateStats()
        val isApplication = statements.forall(tree => tree.isInstanceOf[Import] || tree.isInstanceOf[ImplDef])
        val definitions = if (isApplication) statements else script(statements)
        atPos(0)(PackageDef(Ident(nme.EMPTY_PACKAGE_NAME), definitions))
      }
  }

  /** The shell gives each statement a scope inside the last one's. So does this, with an object for each block. */
  private def script(statements: List[Tree]): List[Tree] = {
    val predefined = List(
      q"import _root_.piezo.Predefined._",
      q"import spark.implicits._",
      q"import spark.sql",
      q"import _root_.org.apache.spark.sql.functions._"
    )
    def nest(name: TermName, blocks: List[List[Tree]]): Tree = {
      val inner = TermName(s"Block${blocks.size}")
      val rest = if (blocks.tail.isEmpty) Nil else List(nest(inner, blocks.tail), q"$inner.main(this.arguments)")
      q"object $name extends _root_.piezo.Block { ..${blocks.head}; ..$rest }"
    }
    predefined :+ nest(TermName(Compiler.ScriptObject), inBlocks(statements))
  }

  /** A block ends wherever sharing a scope would change a name's meaning: around imports, and before a name is
    * defined again, or is given a value after it has been used.
    */
  private def inBlocks(statements: List[Tree]): List[List[Tree]] = {
    val blocks = mutable.ListBuffer(mutable.ListBuffer.empty[Tree])
    val defined, used = mutable.Set.empty[Name]
    for (statement <- statements) {
      val followsImport = blocks.last.lastOption.exists(_.isInstanceOf[Import])
      val needsScope = statement match {
        case _: Import => !followsImport
        case value: ValDef => followsImport || defined(value.name) || used(value.name)
        case definition: MemberDef => followsImport || defined(definition.name)
        case _ => followsImport
      }
      if (needsScope) {
        blocks += mutable.ListBuffer.empty
        defined.clear()
        used.clear()
      }
      blocks.last += statement
      defined ++= Some(statement).collect { case definition: MemberDef => definition.name }
      used ++= statement.collect { case Ident(name) => name }
    }
    blocks.toList.map(_.toList)
  }
}

object Compiler {
  val ScriptObject = "Script"

  def settings(): Settings = {
    val settings = new Settings
    settings.usejavacp.value = true
    settings.nowarn.value = true
    settings
  }
}
