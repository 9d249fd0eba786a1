// Shows the file name that a `<!-- file: NAME -->` or `<!-- append: NAME -->` gives a code block.
for (const block of document.querySelectorAll("main pre")) {
  let before = block.previousSibling;
  while (before?.nodeType === Node.TEXT_NODE) before = before.previousSibling;
  const found = before?.nodeType === Node.COMMENT_NODE && before.data.match(/^ (file|append): (.+) $/);
  if (!found) continue;
  const caption = document.createElement("small");
  caption.textContent = found[1] === "append" ? `at the end of ${found[2]}` : found[2];
  caption.style.display = "block";
  block.style.marginTop = "0.25em";
  block.before(caption);
}
