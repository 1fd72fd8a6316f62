const QUOTED = String.raw`'(?:[^'\\]|\\.)*'?|"(?:[^"\\]|\\.)*"?`;
const STORE_KEY = String.raw`\bfs\.s3[an]?\.[\w.-]{0,200}?(?:(?:secret|access|encryption)\.?key(?:id)?|token|password)`;

/** Each has what stands before the secret as its one group. */
const SECRETS = [
  new RegExp(
    String.raw`(${STORE_KEY}['"\x60]?\s{0,50}[=,]?\s{0,50})(?<=[\s=,'"\x60])(?:${QUOTED}|(?<==\s{0,50})[^\s,;)]+)`,
    "gi",
  ),
  new RegExp(String.raw`(\bpassword['"\x60]?(?:\s{0,50}=\s{0,50}|\s{1,50}))(?:${QUOTED})`, "gi"),
  /([?&;]password=)[^\s&;'"]+/gi,
  /(:\/\/[^\s/:@]{1,200}:)[^\s@]{1,200}(?=@)/g,
];

/** Hides keys and passwords in SQL, or in a message that quotes it, before it is shown to others than its author. */
export const withoutSecrets = (text: string): string =>
  SECRETS.reduce((rest, pattern) => rest.replace(pattern, "$1***"), text);
