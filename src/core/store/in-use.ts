export class DatabaseInUseError extends Error {
  constructor(path: string) {
    super(
      `Another fraudlist-bot is using ${path}, and a second writer could corrupt an SQLite file. Stop that one first. To run several, set DATABASE_URL to a PostgreSQL database.`,
    );
  }
}
