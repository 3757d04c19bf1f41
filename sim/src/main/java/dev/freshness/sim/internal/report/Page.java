package dev.freshness.sim.internal.report;

import java.util.List;

/** An HTML page that needs no other file, and runs no script. */
final class Page {
  private static final String HEAD =
      """
      <!DOCTYPE html>
      <html lang="en">
      <head>
      <meta charset="utf-8">
      <meta name="viewport" content="width=device-width, initial-scale=1">
      <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
      <style>
      :root { color-scheme: light dark; --ink: #1c2330; --soft: #5a6577; --rule: #dde2ea; --paper: #fff; --tint: #eef4fb;
        --c0: #d55e00; --c1: #b98700; --c2: #009e73; --c3: #c2589a; --c4: #3aa0dc; --c5: #0a4fa8; --c6: #667085;
        --c7: #5c7d1e; --c8: #7a4fc0; --c9: #8a5a3c; }
      @media (prefers-color-scheme: dark) { :root { --ink: #e5e9f0; --soft: #9ba6b8; --rule: #323a48; --paper: #14181f;
        --tint: #1c2738; --c4: #8fd3f4; --c5: #4d8dff; --c6: #a3adbd; --c7: #94b84a; --c8: #a888e8; --c9: #bf8f6f; } }
      body { font: 16px/1.5 system-ui, sans-serif; color: var(--ink); background: var(--paper); max-width: 72rem;
        margin: 2rem auto; padding: 0 1rem; }
      h1 { font-size: 1.6rem; margin-bottom: .25rem; overflow-wrap: anywhere; }
      h2 { font-size: 1.2rem; margin: 2.25rem 0 .25rem; }
      p, li { max-width: 52rem; } p { color: var(--soft); margin-top: .25rem; } li { margin: .4rem 0; }
      code { background: var(--tint); padding: .1em .3em; border-radius: 3px; font-size: .9em; }
      .charts { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(27rem, 100%), 1fr)); gap: 1.5rem 2rem;
        margin-bottom: 1.5rem; }
      figure { margin: 0; } figcaption { font-weight: 600; font-size: .95rem; overflow-wrap: anywhere; }
      svg { width: 100%; font-size: 12px; } svg text { fill: var(--soft); } .grid { stroke: var(--rule); }
      .key { display: flex; flex-wrap: wrap; gap: 0 1rem; font-size: .8rem; } .key svg { width: 26px; height: 12px; }
      .scroll { overflow-x: auto; }
      table { border-collapse: collapse; font-size: .85rem; font-variant-numeric: tabular-nums; white-space: nowrap; width: 100%; }
      th, td { padding: .2rem .5rem; text-align: left; } .n { text-align: right; }
      thead, .group { border-color: var(--soft); border-style: solid; border-width: 1px 0 0; }
      thead { border-width: 0 0 1px; } .ours { background: var(--tint); font-weight: 600; }
      </style>
      """;

  private final StringBuilder html = new StringBuilder(HEAD);

  Page(String title) {
    html.append("<title>").append(escape(title)).append("</title>\n</head>\n<body>\n");
    html.append("<h1>").append(escape(title)).append("</h1>\n");
  }

  void heading(String text) {
    html.append("<h2>").append(escape(text)).append("</h2>\n");
  }

  void paragraph(String text) {
    html.append("<p>").append(prose(text)).append("</p>\n");
  }

  void list(List<String> items) {
    html.append("<ul>\n");
    items.forEach(item -> html.append("<li>").append(prose(item)).append("</li>\n"));
    html.append("</ul>\n");
  }

  void charts(List<String> figures) {
    markup("<div class=\"charts\">\n" + String.join("\n", figures) + "\n</div>");
  }

  /** Adds HTML in which all text has been escaped already. */
  void markup(String markup) {
    html.append(markup).append('\n');
  }

  String finish() {
    return html + "</body>\n</html>\n";
  }

  /** Escapes text, and sets `code` and the subscripts of C_F and C_S. */
  static String prose(String text) {
    return escape(text)
        .replaceAll("`([^`]+)`", "<code>$1</code>")
        .replaceAll("\\bC(&#39;)?_([FS])\\b", "C$1<sub>$2</sub>");
  }

  static String escape(String text) {
    return text.replace("&", "&amp;")
        .replace("<", "&lt;")
        .replace(">", "&gt;")
        .replace("\"", "&quot;")
        .replace("'", "&#39;");
  }
}
