/** Below this size, clearing memory costs less than asking for it uncleared. */
const WORTH_NOT_CLEARING = 4096;

/** Memory that holds anything at first, for a caller that writes every byte of it. */
export const roomFor = (bytes: number): ArrayBuffer =>
  bytes < WORTH_NOT_CLEARING ? new ArrayBuffer(bytes) : (Buffer.allocUnsafeSlow(bytes).buffer as ArrayBuffer);
