package com.example.notes;

import dev.tainttyper.qual.Untainted;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import javax.sql.DataSource;

/** The table of notes. */
final class NoteStore {
  private final DataSource database;

  NoteStore(DataSource database) {
    this.database = database;
  }

  /** The text is bound as a parameter. A column name cannot be, so it has to be untainted. */
  List<Note> search(String text, @Untainted("sql") String sortColumn) throws SQLException {
    String sql = "select id, title from note where title like ? order by " + sortColumn;
    try (Connection connection = database.getConnection();
        PreparedStatement statement = connection.prepareStatement(sql)) {
      statement.setString(1, "%" + text + "%");
      List<Note> notes = new ArrayList<>();
      try (ResultSet rows = statement.executeQuery()) {
        while (rows.next()) {
          notes.add(new Note(rows.getLong("id"), rows.getString("title")));
        }
      }
      return notes;
    }
  }
}
