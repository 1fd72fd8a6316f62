import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, sep } from "node:path";
import { expect, test } from "vitest";

const LAYERS =
  "cli server connect session sql analyzer optimizer executor catalog formats functions documents plan columns types config errors".split(
    " ",
  );

const imports = readdirSync("src", { recursive: true, encoding: "utf8" })
  .filter((file) => /\.tsx?$/.test(file) && file.includes(sep))
  .flatMap((file) => {
    const targets = readFileSync(join("src", file), "utf8").matchAll(/(?:from |import\(|import )"(\.[^"]+)"/g);
    return [...targets].map(([, target]) => ({
      file,
      layer: file.split(sep)[0],
      target: join("src", dirname(file), target).split(sep),
    }));
  });

test("every folder of src is a known layer", () => {
  expect([...new Set(imports.map(({ layer }) => layer))].filter((layer) => !LAYERS.includes(layer))).toEqual([]);
});

test("imports point down the layers and never up", () => {
  const inward = imports.filter(({ target }) => target[0] === "src");
  expect(inward.length).toBeGreaterThan(100);
  expect(inward.filter(({ layer, target }) => LAYERS.indexOf(target[1]) < LAYERS.indexOf(layer))).toEqual([]);
});

test("only the server and the translation of its messages see protobuf", () => {
  const layers = new Set(imports.filter(({ target }) => target[0] === "gen").map(({ layer }) => layer));
  expect([...layers].sort()).toEqual(["connect", "server"]);
});
