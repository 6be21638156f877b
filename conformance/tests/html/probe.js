// Added to a copy of a page. It measures the layout, and leaves the figures in the document.
addEventListener("load", () => {
  /** @type {(selector: string, root?: ParentNode) => any[]} */
  const all = (selector, root = document) => [...root.querySelectorAll(selector)];
  /** @type {(element: Element) => DOMRect} */
  const box = (element) => element.getBoundingClientRect();
  /** @type {(a: DOMRect, b: DOMRect) => boolean} */
  const overlap = (a, b) => a.left < b.right - 1 && b.left < a.right - 1 && a.top < b.bottom - 2 && b.top < a.bottom - 2;
  all("details").forEach((details) => (details.open = true));
  /** @type {string[][]} */
  const [collisions, clipped] = [[], []];
  for (const svg of all("svg")) {
    const texts = all("text", svg).map((text) => [text.firstChild?.data, box(text)]);
    texts.forEach(([words, a], index) => {
      if (a.left < box(svg).left - 1 || a.right > box(svg).right + 1) clipped.push(words);
      if (texts.slice(index + 1).some(([, b]) => overlap(a, b))) collisions.push(words);
    });
  }
  /** @type {(words: string) => number[]} */
  const centres = (words) =>
    all(".lane path > title")
      .filter((title) => title.textContent.includes(words))
      .map((title) => (box(title.parentNode).left + box(title.parentNode).right) / 2);
  document.documentElement.dataset.probe = encodeURIComponent(
    JSON.stringify({
      verdict: /** @type {HTMLElement} */ (document.querySelector("#verdict")).innerText,
      lanes: all(".lane").length,
      bands: all(".band").filter((band) => box(band).width > 20).length,
      errors: centres("HTTP 5"),
      offences: centres("; expected").length,
      collisions,
      clipped,
      overflow: document.documentElement.scrollWidth - innerWidth,
      requests: performance.getEntriesByType("resource").length,
      foreign: all("img, script:not(#probe), iframe, link, object, [src], [onerror]").length,
      showsMarkup: document.body.innerText.includes("<img src=x onerror=alert(1)>"),
    }),
  );
});
