/**
 * Picks about `most` lines from several files, so that one file with many cannot crowd out the
 * rest. A file's share is never less than `leastPerFile`. `more` counts its lines left out.
 */
export function shareLines<Line>(
  byFile: [file: string, lines: Line[]][],
  { most, leastPerFile }: { most: number; leastPerFile: number },
) {
  const total = byFile.reduce((sum, [, lines]) => sum + lines.length, 0);
  const share = total <= most ? total : Math.max(leastPerFile, Math.floor(most / byFile.length));
  let shown = 0;
  const files = byFile.flatMap(([file, all]) => {
    if (shown >= most) return [];
    const lines = all.slice(0, share);
    shown += lines.length;
    return { file, lines, more: all.length - lines.length };
  });
  return { files, shown, total };
}
