// Pictures for a model: which ones every provider takes, and what they cost.
import { imageDimensionsFromData } from 'image-dimensions';

/** Providers take 5 MB of base64, which is this many bytes. */
export const MAX_PICTURE_BYTES = 3_750_000;
export const TOO_LARGE = { problem: `it is larger than ${MAX_PICTURE_BYTES / 1e6} MB` };
const MAX_SIDE_PIXELS = 8000;
/** A model reads a picture in squares of this size, one token each. */
const PATCH_PIXELS = 28;
/** Providers scale a picture down until it costs no more than this. */
const MAX_PICTURE_TOKENS = 4800;
/** For the line that names a picture. */
const LABEL_TOKENS = 30;

const FORMATS = ['png', 'jpeg', 'gif', 'webp'] as const;

export interface Picture {
  /** As the ticket or the model wrote it: a path or an address. */
  name: string;
  mediaType: `image/${(typeof FORMATS)[number]}`;
  width: number;
  height: number;
  /** In base64. */
  data: string;
}

/**
 * Judges by the bytes, whatever the name says. Gives undefined if they are no picture, and a
 * `problem` if they are one that models do not take.
 */
export function pictureFrom(
  name: string,
  bytes: Buffer,
): Picture | { problem: string } | undefined {
  const found = imageDimensionsFromData(bytes);
  if (!found) return undefined;
  const { type, width, height } = found;
  const format = FORMATS.find((each) => each === type);
  if (!format) return { problem: `it is ${type.toUpperCase()}, not PNG, JPEG, GIF or WebP` };
  if (bytes.length > MAX_PICTURE_BYTES) return TOO_LARGE;
  if (Math.min(width, height) < 1 || Math.max(width, height) > MAX_SIDE_PIXELS)
    return { problem: `it has ${width}×${height} pixels, and a side may have ${MAX_SIDE_PIXELS}` };
  return { name, mediaType: `image/${format}`, width, height, data: bytes.toString('base64') };
}

export const dataUrlOf = ({ mediaType, data }: Picture): string =>
  `data:${mediaType};base64,${data}`;

/** The text that goes before a picture, so that a model can tell which is which. */
export const labelOf = ({ name }: Pick<Picture, 'name'>): string =>
  `Picture ${JSON.stringify(name)}:`;

/** A high estimate, for deciding what fits before a provider has counted it. */
export const pictureTokens = (pictures: readonly Picture[] = []): number =>
  pictures.reduce((sum, { width, height }) => {
    const patches = Math.ceil(width / PATCH_PIXELS) * Math.ceil(height / PATCH_PIXELS);
    return sum + Math.min(patches, MAX_PICTURE_TOKENS) + LABEL_TOKENS;
  }, 0);
