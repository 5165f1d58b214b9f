/** Whether a path is a folder or lies under it. Both are absolute and normalised. */
export const isInside = (dir: string, file: string): boolean =>
  file === dir || file.startsWith(dir.endsWith('/') ? dir : `${dir}/`);
