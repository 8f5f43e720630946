"""The sources that the methods paragraph may cite."""

REFERENCES = {
    "adap": "Myers OD, Sumner SJ, Li S, Barnes S, Du X. One step forward for reducing false positive and false "
    "negative compound identifications from mass spectrometry metabolomics data: new algorithms for constructing "
    "extracted ion chromatograms and detecting chromatographic peaks. Anal. Chem. 2017. "
    "doi:10.1021/acs.analchem.7b00947",
    "thesis": "Mahieu NG. Mapping analyte-signal relations in LC-MS based untargeted metabolomics. Doctoral "
    "dissertation, Washington University in St. Louis, 2017.",
    "warpgroup": "Mahieu NG, Spalding JL, Patti GJ. Warpgroup: increased precision of metabolomic data processing by "
    "consensus integration bound analysis. Bioinformatics 2015. doi:10.1093/bioinformatics/btv564",
    "unity": "Mahieu NG, Spalding JL, Gelman SJ, Patti GJ. Defining and detecting complex peak relationships in mass "
    "spectral data: the mz.unity algorithm. Anal. Chem. 2016. doi:10.1021/acs.analchem.6b01702",
    "credential": "Mahieu NG, Huang X, Chen YJ, Patti GJ. Credentialing features: a platform to benchmark and optimize "
    "untargeted metabolomic methods. Anal. Chem. 2014. doi:10.1021/ac503092d",
    "dilution": "Jankevics A, Merlo ME, de Vries M, Vonk RJ, Takano E, Breitling R. Separating the wheat from the "
    "chaff: a prioritisation pipeline for the analysis of metabolomics datasets. Metabolomics 2012, 8, 29-36.",
    "x13cms": "Huang X, Chen YJ, Cho K, Nikolskiy I, Crawford PA, Patti GJ. X13CMS: global tracking of isotopic labels "
    "in untargeted metabolomics. Anal. Chem. 2014. doi:10.1021/ac403384n",
    "decoms2": "Nikolskiy I, Mahieu NG, Chen YJ, Tautenhahn R, Patti GJ. An untargeted metabolomic workflow to improve "
    "structural characterization of metabolites. Anal. Chem. 2013, 85, 7713-7719. doi:10.1021/ac400751j",
    "xcms": "Smith CA, Want EJ, O'Maille G, Abagyan R, Siuzdak G. XCMS: processing mass spectrometry data for "
    "metabolite profiling using nonlinear peak alignment, matching, and identification. Anal. Chem. 2006, 78, 779-787. "
    "doi:10.1021/ac051437y",
    "centwave": "Tautenhahn R, Böttcher C, Neumann S. Highly sensitive feature detection for high resolution LC/MS. "
    "BMC Bioinformatics 2008, 9, 504. doi:10.1186/1471-2105-9-504",
    "obiwarp": "Prince JT, Marcotte EM. Chromatographic alignment of ESI-LC-MS proteomics data sets by ordered "
    "bijective interpolated warping. Anal. Chem. 2006, 78, 6140-6152. doi:10.1021/ac0605344",
    "masscascade": "Beisken et al. MassCascade: visual programming for LC-MS data processing in metabolomics. "
    "Molecular Informatics 2014.",
    "entropy": "Li Y, Kind T, Folz J, Vaniya A, Mehta SS, Fiehn O. Spectral entropy outperforms MS/MS dot product "
    "similarity for small-molecule compound identification. Nat. Methods 2021, 18, 1524-1531. "
    "doi:10.1038/s41592-021-01331-z",
    "levels": "Schymanski EL, Jeon J, Gulde R, Fenner K, Ruff M, Singer HP, Hollender J. Identifying small molecules "
    "via high resolution mass spectrometry: communicating confidence. Environ. Sci. Technol. 2014, 48, 2097-2098. "
    "doi:10.1021/es5002105",
    "pqn": "Dieterle F, Ross A, Schlotterbeck G, Senn H. Probabilistic quotient normalization as robust method to "
    "account for dilution of complex biological mixtures. Application in 1H NMR metabonomics. Anal. Chem. 2006, 78, "
    "4281-4290. doi:10.1021/ac051632c",
    "moderated": "Smyth GK. Linear models and empirical Bayes methods for assessing differential expression in "
    "microarray experiments. Stat. Appl. Genet. Mol. Biol. 2004, 3, Article 3. doi:10.2202/1544-6115.1027",
    "fdr": "Benjamini Y, Hochberg Y. Controlling the false discovery rate: a practical and powerful approach to "
    "multiple testing. J. R. Stat. Soc. B 1995, 57, 289-300.",
    "opls": "Trygg J, Wold S. Orthogonal projections to latent structures (O-PLS). J. Chemometrics 2002, 16, 119-128. "
    "doi:10.1002/cem.695",
}
