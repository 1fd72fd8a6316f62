import org.apache.spark.sql.internal.SQLConf;
import org.apache.spark.sql.internal.SQLConf$;

/** Prints each of Spark's session settings, the internal ones too: key, type, default, and whether it is static. */
public class ListSettings {
  public static void main(String[] arguments) throws Exception {
    Class.forName("org.apache.spark.sql.internal.StaticSQLConf$");
    Class.forName("org.apache.spark.sql.connect.config.Connect$");
    SQLConf defaults = new SQLConf();
    for (var entry : SQLConf$.MODULE$.getConfigEntries()) {
      Object value = defaults.getConf(entry);
      String type = value == null ? "" : value.getClass().getSimpleName();
      String text = entry.defaultValueString().startsWith("<value of") ? "" + value : entry.defaultValueString();
      System.out.println(String.join("\t", entry.key(), type, text, "" + SQLConf.isStaticConfigKey(entry.key())));
    }
  }
}
