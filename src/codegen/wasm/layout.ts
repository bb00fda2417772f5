// The start of the memory, in bytes, for code that calls elementary functions or draws. The powers of two come first.
import { POWERS } from '../ir/elementary';

/** The most particles that are worked on together: four vectors of two. */
export const MAX_GROUP = 8;

/** A patch's mask, value and arguments, a group's worth of each, while its host is at work. */
export const PATCH_AT = 8 * POWERS;
export const MAX_PATCH_ARGUMENTS = 8;

/** Uniform draws and then normal ones, for loops, which cannot say beforehand how many they need. */
export const DRAWS_AT = 4096;
export const DRAWS = 512;

export const RESERVED = DRAWS_AT + 2 * 8 * DRAWS;
