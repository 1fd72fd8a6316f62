import { expect, onTestFinished, test } from "vitest";
import { withoutSecrets } from "../../src/errors/secrets.ts";
import { confineTo, requireAllowedStore } from "../../src/storage/confinement.ts";

test.each([
  ["SET fs.s3a.secret.key=a/b+c", "SET fs.s3a.secret.key=***"],
  [
    "SET `spark.hadoop.fs.s3a.bucket.b.session.token` = abc;",
    "SET `spark.hadoop.fs.s3a.bucket.b.session.token` = ***;",
  ],
  [
    `OPTIONS ('fs.s3a.access.key' 'a\\'b', fs.s3a.secret.key "c", x 'y')`,
    `OPTIONS ('fs.s3a.access.key' ***, fs.s3a.secret.key ***, x 'y')`,
  ],
  [
    "OPTIONS (url 'jdbc:mysql://h/d?password=p&a=1', password 'cut sho",
    "OPTIONS (url 'jdbc:mysql://h/d?password=***&a=1', password ***",
  ],
  ["csv.`s3a://id:se/cret@bucket/a`", "csv.`s3a://id:***@bucket/a`"],
])("%s is shown without its secrets", (text, shown) => {
  expect(withoutSecrets(text)).toBe(shown);
});

test.each(["SELECT password FROM users WHERE a.token = b.token", "Set fs.s3a.access.key and fs.s3a.secret.key too."])(
  "%s is shown as it is",
  (text) => expect(withoutSecrets(text)).toBe(text),
);

test("a store's prefix covers whole names only", () => {
  confineTo({ stores: ["s3a://logs/2024/", "jdbc:postgresql://db:5432/shop", "http://store:9000", "jdbc:sqlite:"] });
  onTestFinished(() => confineTo(undefined));
  const allowed = ["s3://logs/2024", "s3n://logs/2024/a", "jdbc:postgresql://db:5432/shop?ssl=true", "jdbc:sqlite:/a"];
  for (const uri of allowed) expect(() => requireAllowedStore(uri), uri).not.toThrow();
  const refused = [
    "s3://logs",
    "s3://logs/2024?x",
    "s3://logs/20245",
    "jdbc:postgresql://db:5432/shop2",
    "http://store:90001",
  ];
  for (const uri of refused) expect(() => requireAllowedStore(uri), uri).toThrow(/--allow-store/);
});
