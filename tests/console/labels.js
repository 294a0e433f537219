// Run in the page. Lists the labels that overlap one another, and those that their drawing or the window cuts off.
() => {
  const faults = [];
  for (const drawing of document.querySelectorAll("#panel, #graph")) {
    const edge = drawing.getBoundingClientRect();
    const labels = [...drawing.querySelectorAll("text")].map((text) => [text.textContent, text.getBoundingClientRect()])
      .filter(([, box]) => box.width);
    labels.forEach(([text, box], index) => {
      const inside = box.left >= edge.left && box.right <= edge.right && box.top >= edge.top && box.bottom <= edge.bottom;
      if (!inside) faults.push(`${text} is cut off`);
      for (const [other, second] of labels.slice(index + 1)) {
        const across = Math.min(box.right, second.right) - Math.max(box.left, second.left);
        const down = Math.min(box.bottom, second.bottom) - Math.max(box.top, second.top);
        if (across > 0.5 && down > 1.5) faults.push(`${text} overlaps ${other}`); // a line's box is taller than its letters
      }
    });
  }
  for (const part of document.querySelectorAll("body, header, h1, aside > div, .card, .legend")) {
    if (part.scrollWidth > part.clientWidth + 1) faults.push(`${part.className || part.tagName} is too narrow`);
  }
  const graph = document.getElementById("graph-scroll");
  if (graph.scrollHeight > graph.clientHeight + 1) faults.push("the graph is cut off");
  return faults;
}
