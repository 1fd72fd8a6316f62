/** The release of the Spark clients that `piezo run` installs. */
export const SPARK_VERSION = "4.3.0";
