export const HOSTILE = `<img src=x onerror="document.title='ran'"><script>alert(1)</script> &amp;`;
