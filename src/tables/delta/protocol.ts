import { notSupported, runtimeError, unsupportedOperationError } from "../../errors/error.ts";
import type { Protocol } from "./actions.ts";

// Which table features a protocol stands for, and which of them Piezo has.

interface Feature {
  /** Whether readers must know it too. */
  readonly forReaders?: true;
  /** For one that is older than the lists of features, the reader's and the writer's version that imply it. */
  readonly since?: readonly [reader: number, writer: number];
  readonly needs?: string;
}

const FEATURES: ReadonlyMap<string, Feature> = new Map<string, Feature>([
  ["appendOnly", { since: [1, 2] }],
  ["invariants", { since: [1, 2] }],
  ["checkConstraints", { since: [1, 3] }],
  ["changeDataFeed", { since: [1, 4] }],
  ["generatedColumns", { since: [1, 4] }],
  ["columnMapping", { since: [2, 5], forReaders: true }],
  ["identityColumns", { since: [1, 6] }],
  ["allowColumnDefaults", {}],
  ["checkpointProtection", {}],
  ["clustering", { needs: "domainMetadata" }],
  ["deletionVectors", { forReaders: true }],
  ["domainMetadata", {}],
  ["inCommitTimestamp", {}],
  ["timestampNtz", { forReaders: true }],
  ["typeWidening", { forReaders: true }],
  ["typeWidening-preview", { forReaders: true }],
  ["v2Checkpoint", { forReaders: true }],
  ["vacuumProtocolCheck", { forReaders: true }],
  ["variantShredding", { forReaders: true }],
  ["variantShredding-preview", { forReaders: true }],
  ["variantType", { forReaders: true }],
  ["variantType-preview", { forReaders: true }],
]);

/** From these versions on, a protocol lists its features. */
const LISTING_READER = 3;
const LISTING_WRITER = 7;

export const knownName = (name: string): string | undefined =>
  [...FEATURES.keys()].find((known) => known.toLowerCase() === String(name).toLowerCase());

/** Those that it lists, or that its versions imply. */
export function featuresOf({ minReaderVersion, minWriterVersion, writerFeatures = [] }: Protocol): string[] {
  if (minWriterVersion >= LISTING_WRITER) return writerFeatures.map((name) => knownName(name) ?? name);
  const implied = [...FEATURES].filter(
    ([, { since }]) => since && since[0] <= minReaderVersion && since[1] <= minWriterVersion,
  );
  return implied.map(([name]) => name);
}

export const hasFeature = (protocol: Protocol, name: string): boolean => featuresOf(protocol).includes(name);

function tooNew({ minReaderVersion, minWriterVersion }: Protocol, root: string): Error {
  const message = `The Delta table ${root} needs reader version ${minReaderVersion} and writer version ${minWriterVersion}. Piezo has the versions up to ${LISTING_READER} and ${LISTING_WRITER}.`;
  return runtimeError("DELTA_INVALID_PROTOCOL_VERSION", message);
}

function requireKnown(names: readonly string[] = [], use: "read" | "write", root: string): void {
  const unsupported = names.filter((name) => !knownName(name)).join(", ");
  if (unsupported === "") return;
  const message = `Piezo cannot ${use} the Delta table ${root}, which needs these table features: ${unsupported}.`;
  throw unsupportedOperationError(`DELTA_UNSUPPORTED_FEATURES_FOR_${use.toUpperCase()}`, message, { unsupported });
}

export function requireReadable(protocol: Protocol, root: string): void {
  if (protocol.minReaderVersion > LISTING_READER) throw tooNew(protocol, root);
  requireKnown(protocol.readerFeatures, "read", root);
}

export function requireWritable(protocol: Protocol, root: string): void {
  requireReadable(protocol, root);
  if (protocol.minWriterVersion > LISTING_WRITER) throw tooNew(protocol, root);
  requireKnown(protocol.writerFeatures, "write", root);
}

/** The lowest protocol with just these features. It has no lists if two plain versions say the same. */
export function protocolWith(names: Iterable<string>): Protocol {
  const features = new Set<string>();
  for (const name of names) {
    const known = knownName(name);
    if (!known) throw notSupported(`the Delta table feature ${name}`);
    const { needs } = FEATURES.get(known) ?? {};
    if (needs) features.add(needs);
    features.add(known);
  }
  const needed = [...features].map((name) => FEATURES.get(name) as Feature);
  const minReaderVersion = Math.max(
    1,
    ...needed.map(({ since, forReaders }) => since?.[0] ?? (forReaders ? LISTING_READER : 1)),
  );
  const plain = {
    minReaderVersion,
    minWriterVersion: Math.max(1, ...needed.map(({ since }) => since?.[1] ?? LISTING_WRITER)),
  };
  if (plain.minWriterVersion < LISTING_WRITER && featuresOf(plain).length === features.size) return plain;
  const writerFeatures = [...features];
  const readerFeatures = writerFeatures.filter((name) => FEATURES.get(name)?.forReaders);
  return {
    minReaderVersion,
    minWriterVersion: LISTING_WRITER,
    readerFeatures: minReaderVersion === LISTING_READER ? readerFeatures : undefined,
    writerFeatures,
  };
}

/** The same object if it has them all already. */
export function withFeatures(protocol: Protocol, names: readonly string[]): Protocol {
  const present = featuresOf(protocol);
  const isPresent = (name: string): boolean =>
    present.includes(knownName(name) ?? name) || present.includes(`${name}-preview`);
  const added = names.filter((name) => !isPresent(name));
  return added.length === 0 ? protocol : protocolWith([...present, ...added]);
}
