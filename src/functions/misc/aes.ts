import { type CipherGCM, createCipheriv, createDecipheriv, type DecipherGCM, randomBytes } from "node:crypto";
import { runtimeError } from "../../errors/error.ts";
import { literal } from "../../plan/build.ts";
import { BINARY, STRING } from "../../types/data-type.ts";
import type { Declaration } from "../declaration.ts";
import { orNull } from "./lenient.ts";

// The result is the initialisation vector, the ciphertext and, for GCM, the tag.

const MODES = new Map([
  ["ecb", { padding: "pkcs", ivBytes: 0, tagBytes: 0 }],
  ["cbc", { padding: "pkcs", ivBytes: 16, tagBytes: 0 }],
  ["gcm", { padding: "none", ivBytes: 12, tagBytes: 16 }],
]);

function cipherFor(key: Uint8Array, modeName: string, padding: string, associated: Uint8Array) {
  if (![16, 24, 32].includes(key.length)) {
    throw runtimeError(
      "INVALID_PARAMETER_VALUE.AES_KEY_LENGTH",
      `An AES key has 16, 24 or 32 bytes, and this one has ${key.length}.`,
    );
  }
  const mode = MODES.get(modeName.toLowerCase());
  if (!mode || !["default", mode.padding].includes(padding.toLowerCase())) {
    const message = `There is no AES mode ${modeName} with padding ${padding}. Use ECB or CBC with PKCS, or GCM with NONE.`;
    throw runtimeError("UNSUPPORTED_FEATURE.AES_MODE", message);
  }
  if (associated.length > 0 && !mode.tagBytes) {
    throw runtimeError("UNSUPPORTED_FEATURE.AES_MODE_AAD", `AES in ${modeName} mode takes no associated data.`);
  }
  return { ...mode, algorithm: `aes-${8 * key.length}-${modeName.toLowerCase()}` };
}

function encrypt(
  input: Uint8Array,
  key: Uint8Array,
  mode: string,
  padding: string,
  givenIv: Uint8Array,
  associated: Uint8Array,
): Uint8Array {
  const { algorithm, ivBytes, tagBytes } = cipherFor(key, mode, padding, associated);
  if (givenIv.length > 0 && givenIv.length !== ivBytes) {
    const condition = ivBytes ? "INVALID_PARAMETER_VALUE.AES_IV_LENGTH" : "UNSUPPORTED_FEATURE.AES_MODE_IV";
    throw runtimeError(
      condition,
      `AES in ${mode} mode takes an initialisation vector of ${ivBytes} bytes, not ${givenIv.length}.`,
    );
  }
  const iv = givenIv.length > 0 ? givenIv : randomBytes(ivBytes);
  const cipher = createCipheriv(algorithm, key, iv) as CipherGCM;
  if (tagBytes) cipher.setAAD(associated);
  return Buffer.concat([iv, cipher.update(input), cipher.final(), ...(tagBytes ? [cipher.getAuthTag()] : [])]);
}

function decrypt(
  input: Uint8Array,
  key: Uint8Array,
  mode: string,
  padding: string,
  associated: Uint8Array,
): Uint8Array {
  const { algorithm, ivBytes, tagBytes } = cipherFor(key, mode, padding, associated);
  const failure = () =>
    runtimeError(
      "INVALID_PARAMETER_VALUE.AES_CRYPTO_ERROR",
      "The value was not encrypted with this key, mode and associated data.",
    );
  if (input.length < ivBytes + tagBytes) throw failure();
  const body = input.subarray(ivBytes, input.length - tagBytes);
  if (body.length === 0 && !tagBytes) return body;
  const decipher = createDecipheriv(algorithm, key, input.subarray(0, ivBytes)) as DecipherGCM;
  if (tagBytes) decipher.setAAD(associated).setAuthTag(input.subarray(-tagBytes));
  try {
    return Buffer.concat([decipher.update(body), decipher.final()]);
  } catch {
    throw failure();
  }
}

const NO_BYTES = { accepts: BINARY, default: literal(STRING, "") };
const PARAMETERS = [
  BINARY,
  BINARY,
  { accepts: STRING, default: literal(STRING, "GCM") },
  { accepts: STRING, default: literal(STRING, "DEFAULT") },
  NO_BYTES,
];
const result = { returns: BINARY, nullable: true };

export const aesFunctions: readonly Declaration[] = [
  {
    names: ["aes_encrypt"],
    example: ["SELECT hex(aes_encrypt('a', '0000111122223333', 'ECB'))", "372B194B0B0D8D6A72D20FAF684CF1E2"],
    parameters: [...PARAMETERS, NO_BYTES],
    ...result,
    compute: encrypt,
  },
  {
    names: ["aes_decrypt"],
    example: ["SELECT aes_decrypt(aes_encrypt('a', '0000111122223333'), '0000111122223333')", "a"],
    parameters: PARAMETERS,
    ...result,
    compute: decrypt,
  },
  {
    names: ["try_aes_decrypt"],
    example: ["SELECT try_aes_decrypt('a', '0000111122223333')", "NULL"],
    parameters: PARAMETERS,
    ...result,
    compute: orNull(decrypt),
  },
];
