// Tells a report's description from the comments below it. Those often stray to other programs, flags and targets.

/** As GitHub, Bugzilla, its mail and exports in Markdown begin a comment. */
const COMMENT = /^(#{1,4} Comment(s| \d+)\b|(--- )?Comment #?[1-9]\d*\b|\S+ commented (on )?\w+ \d)/;

/** For each line, the number of its post. The description has 0. */
export function postsOf(lines: readonly string[]): number[] {
  let post = 0;
  return lines.map((line) => (COMMENT.test(line) ? ++post : post));
}
