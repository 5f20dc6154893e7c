// Fits the charts to one page of A4 or US Letter, within the margins of print.css.

// In pixels, before print.css shrinks each plot to make its lettering suit paper.
const PAGE_WIDTH = 920;
const COLUMN_WIDTH = 448;
const HEIGHTS = { 3: 275, 4: 188 }; // by the rows of charts

export function sizeChartsForPrinting(figures) {
  addEventListener("beforeprint", () => {
    const drawn = figures.filter(({ node }) => !node.hidden && !("blank" in node.dataset));
    const height = HEIGHTS[Math.max(1 + Math.ceil((drawn.length - 1) / 2), 3)];
    drawn.forEach((figure, index) => {
      const isWide = index === 0 || (index === drawn.length - 1 && index % 2 === 1);
      figure.node.classList.toggle("wide", isWide);
      figure.setPrintSize({ width: isWide ? PAGE_WIDTH : COLUMN_WIDTH, height });
    });
  });
  addEventListener("afterprint", () => figures.forEach((figure) => figure.setPrintSize(null)));
}
