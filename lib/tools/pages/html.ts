// The parts of an HTML page that is one file with no script. The `html` tag escapes every value that is put into it.
import { STYLE } from './style.ts';

/** Markup that has been escaped already, so `html` leaves it as it is. */
export class Html {
  readonly text: string;

  constructor(text: string) {
    this.text = text;
  }
}

export type Content = Html | string | number | false | null | undefined | readonly Content[];

function render(content: Content): string {
  if (content instanceof Html) return content.text;
  if (Array.isArray(content)) return content.map(render).join('');
  return content === false
    ? ''
    : String(content ?? '').replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

export const html = (parts: TemplateStringsArray, ...values: Content[]): Html =>
  new Html(parts.map((part, i) => part + render(values[i])).join(''));

export const section = (title: string, note: Content, body: Content): Html =>
  html`<section><h2>${title}</h2>${note && html`<p class="note">${note}</p>`}${body}</section>`;

/** A column is aligned to the right if each of its cells is a number, with or without a unit. */
export function table(headers: readonly string[], rows: readonly (readonly Content[])[]): Html {
  const isFigure = (cell: Content) =>
    /^((≈ |[-+])?[\d,.–]+(e[-+]\d+)?( ?([KMG]?B|m?s|%|×))?|<i>null<\/i>|)$/.test(render(cell));
  const classes = headers.map((_, i) => (rows.every((row) => isFigure(row[i])) ? 'figure' : 'words'));
  const head = headers.map((header, i) => html`<th class="${classes[i]}">${header}</th>`);
  const body = rows.map((row) => html`<tr>${row.map((cell, i) => html`<td class="${classes[i]}">${cell}</td>`)}</tr>`);
  return html`<div class="scroll"><table><thead><tr>${head}</tr></thead><tbody>${body}</tbody></table></div>`;
}

export const tiles = (figures: Record<string, string>): Html =>
  html`<dl class="tiles">${Object.entries(figures).map(([name, value]) => html`<div><dt>${name}</dt><dd>${value}</dd></div>`)}</dl>`;

/** As `2022-03-17 12:27:47`, in this machine's zone. */
export function localTime(milliseconds: number): string {
  const shifted = milliseconds - new Date(milliseconds).getTimezoneOffset() * 60_000;
  return new Date(shifted).toISOString().slice(0, 19).replace('T', ' ');
}

export const page = (title: string, body: Content): string =>
  html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>${title}</title>
<style>${new Html(STYLE)}</style>
</head>
<body><main>${body}</main></body>
</html>
`.text;
