export const KINDS = ['definition', 'references', 'callers', 'outline', 'map'] as const;
export type Kind = (typeof KINDS)[number];
