/** For HTML and XML, in text and in quoted attributes. Control characters, which XML forbids, are replaced. */
export function escapeHtml(text: string | number): string {
  return String(text)
    .replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`)
    .replace(/[^\P{Cc}\t\n]/gu, '\ufffd');
}
