// A SQL script. Its plain statements and expressions stay text, since IDENTIFIER may read the script's variables.

export type Step =
  | { readonly kind: "statement"; readonly text: string }
  | Block
  | { readonly kind: "if"; readonly branches: readonly Branch[]; readonly otherwise: readonly Step[] }
  | {
      readonly kind: "case";
      readonly subject: string;
      readonly branches: readonly Branch[];
      readonly otherwise: readonly Step[];
    }
  | Loop
  | { readonly kind: "leave" | "iterate"; readonly label: string }
  | { readonly kind: "declareCursor"; readonly name: string; readonly query: string }
  | { readonly kind: "open"; readonly cursor: Name; readonly args: readonly string[] }
  | { readonly kind: "fetch"; readonly cursor: Name; readonly into: readonly Name[] }
  | { readonly kind: "close"; readonly cursor: Name };

type Name = readonly string[];

export interface Branch {
  readonly when: string;
  readonly body: readonly Step[];
}

export interface Block {
  readonly kind: "block";
  /** Labels are in lower case. */
  readonly label: string | undefined;
  readonly handlers: readonly Handler[];
  readonly body: readonly Step[];
}

export type Loop = { readonly label: string | undefined; readonly body: readonly Step[] } & (
  | { readonly kind: "loop" }
  | { readonly kind: "while"; readonly condition: string }
  | { readonly kind: "repeat"; readonly until: string }
  | { readonly kind: "for"; readonly row: string | undefined; readonly query: string }
);

export interface Handler {
  /** Otherwise its block ends after it. */
  readonly continues: boolean;
  /** Error conditions, `SQLEXCEPTION` and `NOT FOUND`. */
  readonly conditions: readonly string[];
  readonly sqlStates: readonly string[];
  readonly body: Step;
}
