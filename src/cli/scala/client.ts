import { copyFileSync, readdirSync, readFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { packageFile } from "../../config/package-files.ts";
import { cached, installStep } from "../cache.ts";
import { CommandFailure } from "../failure.ts";
import { type Command, capture, findProgram, IS_WINDOWS } from "../processes.ts";
import type { Client } from "../run.ts";

const LEAST_JAVA = 17;

const JVM_OPTIONS = [
  // Arrow reaches into these.
  "--add-opens=java.base/java.nio=ALL-UNNAMED",
  "--add-opens=java.base/sun.util.calendar=ALL-UNNAMED",
  "-Dio.netty.tryReflectionSetAccessible=true",
  // The JVM only compiles the file and sends plans, so a quick start counts for more than peak speed.
  "-XX:TieredStopAtLevel=1",
  "-XX:+UseSerialGC",
  "-Xss8m",
  "-Dfile.encoding=UTF-8",
];

/** The JVM client with the classic layer, running a file with its arguments or, given none, a prompt. */
export async function scalaClient(fileAndArguments: readonly string[], mainObject?: string): Promise<Client> {
  const java = await findJava();
  const jars = join(await fetchJars(), "*");
  const sources = packageFile("clients/scala");
  // The layer comes first, because its classes replace the client's empty SparkContext and RDD.
  const classPath = [await compileLayer(java, jars), join(sources, "resources"), jars, process.env.CLASSPATH];
  return {
    command: [
      java,
      ...JVM_OPTIONS,
      ...(mainObject ? [`-Dpiezo.class=${mainObject}`] : []),
      ...["-cp", classPath.filter(Boolean).join(delimiter), "piezo.Launch", ...fileAndArguments],
    ],
  };
}

async function findJava(): Promise<string> {
  const { JAVA_HOME } = process.env;
  const java = (JAVA_HOME && findProgram(join(JAVA_HOME, "bin", "java"))) || findProgram("java");
  const advice = `Install Java ${LEAST_JAVA} or later, and put it on the PATH or in JAVA_HOME.`;
  if (!java) throw new CommandFailure(`Scala programs need Java. ${advice}`);
  const { status, output } = await capture([java, "-version"]);
  if (status) throw new CommandFailure(`${java} does not run:\n${output}${advice}`);
  const major = Number(/version "(?:1\.)?(\d+)/.exec(output)?.[1]);
  if (major < LEAST_JAVA) throw new CommandFailure(`${java} is Java ${major}. ${advice}`);
  return java;
}

function fetchJars(): Promise<string> {
  const project = packageFile("clients/scala/pom.xml");
  return cached({
    name: "scala-jars",
    inputs: [readFileSync(project, "utf8")],
    async fill(folder) {
      const maven = findProgram("mvn");
      if (!maven) throw new CommandFailure("Scala's compiler and Spark's client are fetched by Maven. Install Maven.");
      copyFileSync(project, join(folder, "pom.xml"));
      const goal = ["-q", "-B", "dependency:copy-dependencies", "-DincludeScope=runtime", "-DoutputDirectory=."];
      // On Windows mvn is a batch file, which only the command interpreter can start.
      const command: Command = IS_WINDOWS ? ["cmd.exe", "/c", "mvn", ...goal] : [maven, ...goal];
      await installStep("Fetching Scala's compiler and Spark's client", command, folder);
    },
  });
}

function compileLayer(java: string, jars: string): Promise<string> {
  const root = packageFile("clients/scala/src");
  const files = readdirSync(root, { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(".scala"))
    .sort()
    .map((name) => join(root, name));
  return cached({
    name: "scala-layer",
    inputs: [jars, ...files.map((file) => readFileSync(file, "utf8"))],
    fill(folder) {
      const compiler = ["-cp", jars, "scala.tools.nsc.Main", "-usejavacp", "-d", folder];
      return installStep("Compiling Piezo's Scala layer", [java, ...JVM_OPTIONS, ...compiler, ...files], folder);
    },
  });
}
