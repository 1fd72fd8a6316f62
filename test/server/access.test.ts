import { expect, test } from "vitest";
import { isLoopback, requireSafeAddress, tokenChecker } from "../../src/server/access.ts";

test("only loopback addresses and the name localhost count as loopback", () => {
  expect(["127.0.0.1", "127.9.9.9", "::1", "localhost"].filter((host) => !isLoopback(host))).toEqual([]);
  expect(["0.0.0.0", "::", "", "192.0.2.1", "127.0.0.1.invalid", "localhost.invalid"].filter(isLoopback)).toEqual([]);
});

test("any other address takes a token or --insecure", () => {
  expect(() => requireSafeAddress({ host: "0.0.0.0" })).toThrow("--insecure");
  expect(() => requireSafeAddress({ host: "0.0.0.0", token: "" })).toThrow("--insecure");
  expect(() => requireSafeAddress({ host: "0.0.0.0", token: "t" })).not.toThrow();
  expect(() => requireSafeAddress({ host: "0.0.0.0", insecure: true })).not.toThrow();
});

test("only the whole token passes", () => {
  expect(["", "sesam", "sesame", "sesame ", "SESAME"].filter(tokenChecker("sesame"))).toEqual(["sesame"]);
});
