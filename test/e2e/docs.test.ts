import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import manifest from "../../package.json" with { type: "json" };
import { packageFile } from "../../src/config/package-files.ts";
import { folderWith, piezo } from "../support/cli.ts";

const PAGES = ["README.md", "SECURITY.md", "clients/python/README.md"].concat(
  readdirSync(packageFile("docs")).flatMap((name) => (name.endsWith(".md") ? [`docs/${name}`] : [])),
);

const textOf = (page: string) => readFileSync(packageFile(page), "utf8");

const found = (pattern: RegExp) =>
  PAGES.flatMap((page) => [...textOf(page).matchAll(pattern)].map(([, text]) => ({ page, text })));

const blocks = (language: string) => found(new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, "gs"));

/** The files that the examples speak of. */
async function exampleFolder(): Promise<string> {
  const cwd = folderWith({
    "a.csv": "id\n1\n2\n",
    "sales.csv": "day,amount\n03/04/2026,5\n",
    "export.dat": '{"id": 1}\n',
    "export from the office.CSV": "id;name\n1;Ann\n",
  });
  mkdirSync(join(cwd, "sales"));
  writeFileSync(join(cwd, "sales/first.csv"), "year,amount\n2024,5\n");
  await piezo(["sql", "INSERT OVERWRITE DIRECTORY 'b.parquet' USING parquet SELECT 1 AS id"], { cwd });
  return cwd;
}

test.each(blocks("python"))("the Python in $page runs", async ({ text }) => {
  const cwd = await exampleFolder();
  writeFileSync(join(cwd, "example.py"), text);
  const { status, stderr } = await piezo(["run", "example.py"], { cwd });
  expect(status, stderr).toBe(0);
});

test.each([...blocks("sql"), ...found(/^piezo sql "(.*)"$/gm)])("the SQL in $page runs", async ({ text }) => {
  const { status, stderr } = await piezo(["sql"], { cwd: await exampleFolder(), input: text });
  expect(status, stderr).toBe(0);
});

test("the join insight in the manual is what its example prints", async () => {
  const { stderr } = await piezo(["run", "--explain-joins-in-full", packageFile("examples/lost_rows.py")]);
  expect(stderr).toContain(blocks("text").find(({ page }) => page === "docs/join-insight.md")?.text);
});

test("every option of a piezo command in the manual is in its --help", async () => {
  const lines = found(/^piezo ((?:.*\\\n)*.*)/gm).map(({ text }) => text.split(/ #| \S+\.(?:py|scala)\b/)[0]);
  expect(lines.length).toBeGreaterThan(10);
  for (const command of new Set(lines.map((line) => line.split(" ")[0]))) {
    const { stdout } = await piezo([command, "--help"]);
    const options = lines.filter((line) => line.startsWith(command)).flatMap((line) => line.match(/--[\w-]+/g) ?? []);
    expect(options.filter((option) => !stdout.includes(option))).toEqual([]);
  }
});

test("scripts, source files, pages and headings that the manual names exist", () => {
  expect(found(/npm run ([\w:-]+)/g).filter(({ text }) => !(text in manifest.scripts))).toEqual([]);
  const paths = found(/`((?:src|test|bench|clients|examples|scripts|conformance)\/[\w./-]*)`/g);
  expect(paths.filter(({ text }) => !existsSync(packageFile(text)))).toEqual([]);
  const anchorsOf = (page: string) =>
    [...textOf(page).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
      heading
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const broken = found(/\]\((?!https?:)([^)]+)\)/g).filter(({ page, text }) => {
    const [file, anchor] = text.split("#");
    const target = file ? join(dirname(page), file) : page;
    return !existsSync(packageFile(target)) || (anchor && !anchorsOf(target).includes(anchor));
  });
  expect(broken).toEqual([]);
});
