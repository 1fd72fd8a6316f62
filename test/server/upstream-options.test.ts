import { expect, test } from "vitest";
import { checkUpstreamOptions, parseAddress } from "../../src/upstream/options.ts";

test.each([
  ["sc://spark", "spark:15002", false, []],
  ["sc://[::1]:7/", "[::1]:7", false, []],
  ["sc://localhost:7/;token=a%2Fb", "localhost:7", false, [["authorization", "Bearer a/b"]]],
  ["sc://spark:443/;token=t", "spark:443", true, [["authorization", "Bearer t"]]],
  ["sc://spark/;use_ssl=true;X-Cluster=c;user_id=me", "spark:15002", true, [["x-cluster", "c"]]],
])("%s", (url, target, tls, headers) => {
  expect(parseAddress(url)).toMatchObject({ target, tls, headers });
});

test.each([
  "spark:1/;token=secret",
  "sc://a:99999/;token=secret",
  "sc://a/;secret",
  "sc://a/;token=secret%0Ax",
  "sc://a/;token=secret%",
])("%s is refused without being repeated", (url) => {
  expect(() => parseAddress(url)).toThrow(/^--upstream takes an address(?!.*secret)/);
});

test.each([
  [{ verify: true }, "need --upstream"],
  [{ route: "upstream" }, "need --upstream"],
  [{ upstream: "sc://a", warehouse: "w" }, "--warehouse"],
  [{ upstream: "sc://a", verify: true, upstreamAbove: 1 }, "runs every query on both"],
] as const)("%j cannot be meant", (options, message) => {
  expect(() => checkUpstreamOptions(options)).toThrow(message);
});
