/** A problem that the user can mend. The command prints its message, and no stack. */
export class CommandFailure extends Error {}
