package com.example.shop.store;

import dev.tainttyper.qual.Untainted;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import javax.sql.DataSource;

/** The products on sale. */
public final class Catalog {
  private final DataSource database;

  public Catalog(DataSource database) {
    this.database = database;
  }

  /** The condition is SQL. Its qualifier binds the callers in every module. */
  public List<String> namesWhere(@Untainted("sql") String condition) throws SQLException {
    try (Connection connection = database.getConnection();
        Statement statement = connection.createStatement();
        ResultSet rows = statement.executeQuery("select name from product where " + condition)) {
      List<String> names = new ArrayList<>();
      while (rows.next()) {
        names.add(rows.getString("name"));
      }
      return names;
    }
  }
}
