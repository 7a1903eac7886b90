export function Logo() {
  return (
    <svg
      viewBox="0 0 24 24"
      width="24"
      height="24"
      aria-hidden
      fill="none"
      stroke="currentColor"
      strokeWidth="2.2"
      strokeLinecap="round"
    >
      <path d="M5 3c0 9 14 9 14 18M19 3c0 9-14 9-14 18M12 3v4M12 17v4" />
    </svg>
  );
}
