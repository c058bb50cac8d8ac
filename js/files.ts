export function saveFile(name: string, content: BlobPart, type: string): void {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([content], { type }));
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 10_000);
}

/** Whether the text reached the clipboard. A page served over plain HTTP has only the old way. */
export async function copyText(text: string, html?: string): Promise<boolean> {
  const forms = Object.entries({ "text/plain": text, ...(html && { "text/html": html }) });
  try {
    const blobs = forms.map(([type, content]) => [type, new Blob([content], { type })]);
    await navigator.clipboard.write([new ClipboardItem(Object.fromEntries(blobs))]);
    return true;
  } catch {
    const fill = (event: ClipboardEvent) => {
      for (const [type, content] of forms) event.clipboardData?.setData(type, content);
      event.preventDefault();
      event.stopImmediatePropagation();
    };
    window.addEventListener("copy", fill, true);
    const copied = document.execCommand("copy");
    window.removeEventListener("copy", fill, true);
    return copied;
  }
}
